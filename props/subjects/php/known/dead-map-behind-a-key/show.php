<?php
// A map is held only by its own entry, whose key a destructor saves. A live object is then freed.
class Key
{
    public $member;
    function __destruct() { $GLOBALS['live'] = $this->member; }
}
[$outer, $dead, $key, $member, $other] = [new WeakMap(), new WeakMap(), new Key(), new stdClass(), new stdClass()];
$outer->offsetSet($member, $key);
$key->member = $member;
$dead->offsetSet($other, $member);
$dead->offsetSet($key, $dead);
unset($key, $dead, $member);
gc_collect_cycles();
unset($other);
gc_collect_cycles();
echo count($outer) === 1 ? 'ok' : 'FAULT: $live is freed', "\n";
