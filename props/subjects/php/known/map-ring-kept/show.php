<?php
// A dead entry of a WeakMap is never collected if a destructor saves the map.
class Owner
{
    public $map, $other;
    function __destruct() { $GLOBALS['saved'] = $this->other; }
}
// Where no such entry is ever collected, the fault is map-value-strong and not this one.
$control = new WeakMap();
$control[$key = new stdClass()] = $key;
unset($key);
gc_collect_cycles();
if (count($control) !== 0) { exit("ok\n"); }

$owner = new Owner();
$owner->map = new WeakMap();
$owner->other = (object) ['owner' => $owner];
$key = new stdClass();
$owner->map[$key] = $key;
gc_collect_cycles();
unset($owner, $key);
gc_collect_cycles();
gc_collect_cycles();
echo count($saved->owner->map) === 0 ? 'ok' : 'FAULT: the entry is still there', "\n";
