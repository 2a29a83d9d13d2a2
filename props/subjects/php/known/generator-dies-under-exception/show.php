<?php
// A destructor throws in a collection, which then frees a generator that has a `finally`. PHP crashes.
class Throws
{
    public $generator;
    function __destruct() { throw new Exception(); }
}
function generator($throws) { try { yield; } finally { echo ''; } }
function collect() { gc_collect_cycles(); }
$throws = new Throws();
$throws->generator = generator($throws);
$throws->generator->current();
gc_collect_cycles();
unset($throws);
max(...range(1, 20));  // it depends on what earlier calls have left on the stack
try {
    collect();
} catch (Exception) {
    echo "ok\n";
}
