<?php
// PHP's kinds of frame and operation. It follows kinds.php, in whose manner it is written.

/**
 * The locals are one object, the scope, which body() takes from the hand and keeps while it is
 * suspended. `$scope->resume()` runs the routine to its next `yield`, and is false at its end.
 */
abstract class Frame extends Kind
{
    public const FORM = 'frame';
    /** Whether body() calls `$scope->close()` as it dies. If not, the scope's destructor does. */
    public const CLOSES = false;
    /** A collection may free the frame while the scope's destructor runs. */
    public static function allows(): string { return static::CLOSES ? parent::allows() : 'waive destructs-in-turn'; }
    public static function make(): object { return rewound(static::body()); }
    public static function resume(object $frame): void { $frame->next(); }
}

/** Resumes the scope, and puts it back in the hand unless it has ended. */
function go_on(object $scope): bool
{
    if (!$scope->resume()) {
        return false;
    }
    hand()->push($scope);
    return true;
}

final class OfGenerator extends Frame
{
    public static function body(): Generator { for ($scope = take(); (yield) || $scope->resume();); }
}

final class OfGeneratorFinally extends Frame
{
    public const CLOSES = true;
    public static function body(): Generator
    {
        try {
            for ($scope = take(); (yield) || $scope->resume(););
        } finally {
            $scope->close();
        }
    }
}

final class OfGeneratorArgument extends Frame
{
    public static function body(): Generator { while (go_on(take(), yield)); }
}

final class OfGeneratorNamedArgument extends Frame
{
    private static function call(mixed ...$named): bool { return go_on($named['scope']); }
    public static function body(): Generator { while (self::call(scope: take(), other: yield)); }
}

final class OfGeneratorMethodCall extends Frame
{
    public static function body(): Generator { while (take()->again(yield)); }
}

final class OfGeneratorTemporary extends Frame
{
    public static function body(): Generator { while (go_on([take(), yield][0])); }
}

final class OfGeneratorSymbolTable extends Frame
{
    public static function body(string $name = 'scope'): Generator { for ($$name = take(); (yield) || $$name->resume();); }
}

final class OfGeneratorDelegating extends Frame
{
    public const CLOSES = true;
    public static function body(): Generator { yield from OfGeneratorFinally::body(); }
}

final class OfGeneratorLoop extends Frame
{
    public const CLOSES = true;
    public static function body(): Generator { foreach (OfGeneratorFinally::body() as $_) { yield; } }
}

abstract class InFiber extends Frame
{
    public const SWITCHES_FIBERS = true;
    public static function make(): object
    {
        $fiber = new Fiber([static::class, 'body']);
        $fiber->start();
        return $fiber;
    }
    public static function resume(object $frame): void { $frame->resume(); }
}

final class OfFiber extends InFiber
{
    public const CLOSES = true;
    public static function body(): void
    {
        try {
            for ($scope = take(); Fiber::suspend() || $scope->resume(););
        } finally {
            $scope->close();
        }
    }
}

final class OfFiberArgument extends InFiber
{
    public static function body(): void { while (go_on(take(), Fiber::suspend())); }
}

final class OfFiberNestedCall extends InFiber
{
    private static function suspend(int $argument): void { Fiber::suspend(); }
    public static function body(): void { for ($scope = take(); is_int(self::suspend(1)) || $scope->resume();); }
}

final class OfFiberExtraArgument extends InFiber
{
    public static function body(): void { while ((static fn () => Fiber::suspend() || go_on(func_get_arg(0)))(take())); }
}

final class OfFiberClosure extends InFiber
{
    public static function body(): void { while ((fn () => Fiber::suspend() || go_on($this))->bindTo(take())()); }
}

final class OfFiberSymbolTables extends InFiber
{
    private static function inner(object $scope, string $name = 'other'): void { for ($$name = $scope; Fiber::suspend() || $scope->resume();); }
    public static function body(string $name = 'scope'): void { $$name = take(); self::inner($$name); }
}

final class OfFiberInCallback extends InFiber
{
    public static function body(): void { while (array_map(static fn ($scope) => Fiber::suspend() || go_on($scope), [take()])[0]); }
}

/** The fiber is suspended in a generator, to which another delegates. */
final class OfFiberInDelegate extends InFiber
{
    public const CLOSES = true;
    public static function body(): void { (static fn () => yield from (static fn () => yield OfFiber::body())())()->current(); }
}

final class OfFiberInGenerator extends InFiber
{
    public const CLOSES = true;
    public static function body(): void { (static fn () => yield OfFiber::body())()->current(); }
}

/** run() takes its operand from the hand. `$turn()` runs the block, and says whether it may again. */
abstract class Operation extends Kind
{
    public const FORM = 'during';
    public const MAY_TAKE_NO_TURN = false;
    public static function allows(): string { return ''; }
}

final class OfArgument extends Operation
{
    private static function call(mixed $first, mixed $second): void {}
    public static function run(callable $turn): void { self::call(take(), $turn()); }
}

final class OfInternalArgument extends Operation
{
    public static function run(callable $turn): void { array_search(take(), [$turn()], true); }
}

final class OfExtraArgument extends Operation
{
    public static function run(callable $turn): void { (static fn () => $turn())(take()); }
}

final class OfLiteral extends Operation
{
    public static function run(callable $turn): void { [take(), $turn()]; }
}

final class OfComparison extends Operation
{
    public static function run(callable $turn): void { take() === $turn(); }
}

final class OfMatch extends Operation
{
    public static function run(callable $turn): void { match (take()) { default => $turn() }; }
}

final class OfReturn extends Operation
{
    public static function run(callable $turn): mixed { try { return take(); } finally { $turn(); } }
}

final class OfStaticProperty extends Operation
{
    private static mixed $held = null;
    public static function run(callable $turn): void
    {
        [$outer, self::$held] = [self::$held, take()];
        try { $turn(); } finally { self::$held = $outer; }
    }
}

/** Beside an object, the array holds itself, so only a collection frees it. */
final class OfReferenceLoop extends Operation
{
    public static function allows(): string { return 'waive frees-at-zero destructs-in-turn'; }
    public static function run(callable $turn): void
    {
        $ring = [take()];
        if (is_object($ring[0])) {
            $ring[] = &$ring;
        }
        foreach ($ring as &$member) {
            unset($ring, $member);
            $turn();
            break;
        }
    }
}

/** What a loop would use up or resume is put in an array, and so is what has no members. */
final class OfLoop extends Operation
{
    public const MAY_TAKE_NO_TURN = true;
    public static function allows(): string { return 'waive destructs-in-turn'; }
    private static function iterable(): iterable|object
    {
        $classes = ['Node', 'Declared', 'Hooked', 'WeakMap', 'ArrayObject', 'SplFixedArray', 'SplDoublyLinkedList', 'SplObjectStorage'];
        $is_fit = is_array(hand()->top()) || array_filter($classes, static fn ($class) => hand()->top() instanceof $class);
        return $is_fit ? take() : [take()];
    }
    public static function run(callable $turn): void
    {
        foreach (self::iterable() as $member) {
            unset($member);
            if (!$turn()) {
                break;
            }
        }
    }
}
