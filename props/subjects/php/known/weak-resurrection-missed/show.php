<?php
// A destructor fetches garbage through a weak reference, and the collection frees it all the same.
class Fetches
{
    public $self;
    function __destruct() { $GLOBALS['live'] = $GLOBALS['weak']->get(); }
}
$fetches = new Fetches();
$fetches->self = $fetches;
$ring = new stdClass();
$ring->self = $ring;
$weak = WeakReference::create($ring);
unset($fetches, $ring);
gc_collect_cycles();
echo ($live === null) === ($weak->get() === null) ? 'ok' : 'FAULT: $live is freed', "\n";
