<?php
// A WeakMap's value keeps its own key alive.
$map = new WeakMap();
$key = new stdClass();
$map[$key] = $key;
unset($key);
gc_collect_cycles();
echo count($map) === 0 ? 'ok' : 'FAULT: the entry is still there', "\n";
