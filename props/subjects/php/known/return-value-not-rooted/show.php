<?php
// A ring that only a return value holds during a collection is never collected.
function take() { $ring = $GLOBALS['ring']; unset($GLOBALS['ring']); return $ring; }
function give() { try { return take(); } finally { gc_collect_cycles(); } }
$ring = new stdClass();
$ring->self = $ring;
$weak = WeakReference::create($ring);
give();
gc_collect_cycles();
echo $weak->get() === null ? 'ok' : 'FAULT: the ring is never collected', "\n";
