<?php
// The destructor of a map's value can fetch the key that is being freed.
class Fetches
{
    function __destruct() { echo $GLOBALS['weak']->get() === null ? 'ok' : 'FAULT: the key is given out', "\n"; }
}
$map = new WeakMap();
$key = new stdClass();
$map[$key] = new Fetches();
$weak = WeakReference::create($key);
unset($key);
