<?php
// A destructor that a collection runs asks for another inside a loop. The loop's ring is never collected.
class Loops
{
    public $self;
    function __destruct()
    {
        $ring = new stdClass();
        $ring->self = $ring;
        $GLOBALS['weak'] = WeakReference::create($ring);
        foreach ($ring as $member) {
            unset($ring, $member);
            gc_collect_cycles();
        }
    }
}
$loops = new Loops();
$loops->self = $loops;
unset($loops);
gc_collect_cycles();
gc_collect_cycles();
echo $weak->get() === null ? 'ok' : 'FAULT: the ring is never collected', "\n";
