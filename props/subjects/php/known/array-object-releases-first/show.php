<?php
// ArrayObject destructs the value that it replaces while that is still in its place.
class Looks
{
    function __destruct() { echo $GLOBALS['array'][0] !== $this ? 'ok' : 'FAULT: the old value is still there', "\n"; }
}
$array = new ArrayObject();
$array[0] = new Looks();
$array[0] = 1;
