<?php
// Many built-in types release their members before their weak references are cleared.
class Fetches
{
    function __destruct() { echo $GLOBALS['weak']->get() === null ? 'ok' : 'FAULT: the array is given out', "\n"; }
}
$array = SplFixedArray::fromArray([new Fetches()]);
$weak = WeakReference::create($array);
unset($array);
