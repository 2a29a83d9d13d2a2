<?php
// A key of two maps dies, and its value in the first collects. Its live value in the second is freed.
class Collects
{
    function __destruct() { gc_collect_cycles(); }
}
[$first, $second, $key, $live] = [new WeakMap(), new WeakMap(), new stdClass(), new stdClass()];
$first->offsetSet($key, new Collects());
$second->offsetSet($key, $live);
$weak = WeakReference::create($live);
(fn () => null)($second, $key);  // both become possible roots
unset($key);
echo $weak->get() !== null ? 'ok' : 'FAULT: $live is freed', "\n";
