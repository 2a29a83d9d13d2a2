<?php
// A store below the largest key that an array has had makes the next append use that key again.
$array = [];
$array[1] = 'gone';
unset($array[1]);
$array[0] = 'stored';
$array[] = 'appended';
echo array_key_last($array) === 2 ? 'ok' : 'FAULT: the key 1 is used again', "\n";
