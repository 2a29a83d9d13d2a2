<?php
// The collector does not see the value that a generator will return once its `finally` ends.
function suspended(object $value): Generator
{
    try {
        return [$value];
    } finally {
        yield;
    }
}
$ring = new stdClass();
$ring->generator = suspended($ring);
$ring->generator->current();
$weak = WeakReference::create($ring);
unset($ring);
gc_collect_cycles();
echo $weak->get() === null ? 'ok' : 'FAULT: the ring is never collected', "\n";
