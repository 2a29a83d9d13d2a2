<?php
// A ring that only a loop holds, during a collection inside a dying fiber, is never collected.
$fiber = new Fiber(function () { try { Fiber::suspend(); } finally { gc_collect_cycles(); } });
$fiber->start();
$ring = [new stdClass()];
$ring[] = &$ring;
$weak = WeakReference::create($ring[0]);
foreach ($ring as &$member) {
    unset($ring, $member, $fiber);
    break;
}
gc_collect_cycles();
echo $weak->get() === null ? 'ok' : 'FAULT: the ring is never collected', "\n";
