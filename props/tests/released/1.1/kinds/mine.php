<?php
// A user's kinds, one of each form, written against release 1.1's base classes.

final class OfMine extends Sealed
{
    protected static function wrap(Box $box): object { return static fn () => $box; }
}

#[AllowDynamicProperties]
class Shelf {}
final class OfShelf extends Properties {}

final class OfBag extends Holder
{
    public const IS_CLASS = false;
    public const IS_ATOMIC = false;
    public static function allows(): string { return 'weak waive destructs-in-turn'; }
    public static function make(string $class, int $size): object { return new stdClass(); }
    public static function get(object $bag, int $i): mixed { return $bag->{"item$i"} ?? null; }
    public static function set(object $bag, int $i, mixed $value): void { $bag->{"item$i"} = $value; }
    public static function remove(object $bag, int $i): void { unset($bag->{"item$i"}); }
}

final class OfTask extends Frame
{
    public static function body(): Generator { while (go_on(take(), yield)); }
}

final class OfPair extends Operation
{
    public static function run(callable $turn): void { [take(), $turn()]; }
}
