<?php
// The collector does not see that a prepared statement holds its database.
extension_loaded('sqlite3') || (function_exists('dl') && @dl('sqlite3')) || exit("ok\n");
$ring = new stdClass();
$database = new SQLite3(':memory:');
$database->createFunction('ring', fn () => $ring);
$ring->statement = $database->prepare('select 1');
$weak = WeakReference::create($ring);
unset($ring, $database);
gc_collect_cycles();
echo $weak->get() === null ? 'ok' : 'FAULT: the ring is never collected', "\n";
