<?php
// A level of a RecursiveIteratorIterator is still on its stack as that level is being freed.
class Level extends RecursiveArrayIterator
{
    function __destruct() { $GLOBALS['depth'] ??= $GLOBALS['outer']->getDepth(); }
}
$outer = new RecursiveIteratorIterator(new Level([[0]]));
foreach ($outer as $leaf) {
    break;
}
echo $depth === 0 ? 'ok' : 'FAULT: a collection here would read a freed iterator', "\n";
