<?php
// A ring that only an argument of a built-in function holds during a collection is never collected.
function take() { $ring = $GLOBALS['ring']; unset($GLOBALS['ring']); return $ring; }
$ring = new stdClass();
$ring->self = $ring;
$weak = WeakReference::create($ring);
array_search(take(), [gc_collect_cycles()], true);
gc_collect_cycles();
echo $weak->get() === null ? 'ok' : 'FAULT: the ring is never collected', "\n";
