<?php
// A suspended fiber is freed while an exception is on its way out, which then misses its `catch`.
class Throws
{
    public $fiber;
    function __destruct() { throw new Exception(); }
}
set_exception_handler(fn () => print("FAULT: the exception is not caught\n"));
$throws = new Throws();
$throws->fiber = new Fiber(fn () => Fiber::suspend());
$throws->fiber->start();
try {
    unset($throws);
} catch (Exception) {
    echo "ok\n";
}
