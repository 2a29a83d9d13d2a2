<?php
// The collector does not see what the iterator of an SplFixedArray, or of a WeakMap, holds.
$ring = new stdClass();
$ring->iterator = SplFixedArray::fromArray([$ring])->getIterator();
$weak = WeakReference::create($ring);
unset($ring);
gc_collect_cycles();
echo $weak->get() === null ? 'ok' : 'FAULT: the ring is never collected', "\n";
