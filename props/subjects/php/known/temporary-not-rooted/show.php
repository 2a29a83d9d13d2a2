<?php
// A ring that only the source of a store holds during a collection is never collected.
class Collects
{
    function __destruct() { unset($GLOBALS['ring']); gc_collect_cycles(); }
}
$ring = (object) ['member' => new Collects()];
$weak = WeakReference::create($ring);
$GLOBALS['ring']->member = $GLOBALS['ring'];
gc_collect_cycles();
echo $weak->get() === null ? 'ok' : 'FAULT: the ring is never collected', "\n";
