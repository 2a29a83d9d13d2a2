<?php
// The collector does not see the arguments of a built-in function in which a fiber is suspended.
$ring = new stdClass();
$ring->fiber = new Fiber(fn ($array) => array_map(fn () => Fiber::suspend(), $array));
$ring->fiber->start([$ring]);
$weak = WeakReference::create($ring);
unset($ring);
gc_collect_cycles();
echo $weak->get() === null ? 'ok' : 'FAULT: the ring is never collected', "\n";
