<?php
// The result of an assignment is read from its variable after the old value's destructor has run.
class Clears
{
    function __destruct() { $GLOBALS['variable'] = null; }
}
$variable = new Clears();
$result = ($variable = new stdClass());
echo $result !== null ? 'ok' : 'FAULT: the result is not what was assigned', "\n";
