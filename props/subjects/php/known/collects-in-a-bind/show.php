<?php
// `$a = &$b` releases the old value first. A collection that starts there loses a destructor's store.
class Stores
{
    public $self;
    function __destruct() { $GLOBALS['weak'] = WeakReference::create($GLOBALS['a'] = new stdClass()); }
}
$filler = array_map(fn () => new stdClass(), range(0, gc_status()['threshold']));
$a = $b = new stdClass();
$stores = new Stores();
$stores->self = $stores;
gc_collect_cycles();
unset($stores);
for ($i = 0; gc_status()['roots'] + 1 < gc_status()['threshold']; $root = null) { $root = $filler[$i++]; }
$a = &$b;
unset($a, $b);
gc_collect_cycles();
echo $weak->get() === null ? 'ok' : 'FAULT: what the destructor stored is never freed', "\n";
