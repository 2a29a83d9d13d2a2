<?php
// WeakReference::create() in a destructor gives an instance that only garbage held, which is then freed.
class Creates
{
    public $self;
    function __destruct() { $GLOBALS['live'] = WeakReference::create($GLOBALS['target']); }
}
$target = new stdClass();
$creates = new Creates();
$creates->self = $creates;
$ring = (object) ['weak' => WeakReference::create($target)];
$ring->self = $ring;
$watch = WeakReference::create($ring->weak);
unset($creates, $ring);
gc_collect_cycles();
echo $watch->get() !== null ? 'ok' : 'FAULT: $live is freed', "\n";
