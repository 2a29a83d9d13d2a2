<?php
// Kinds that use the rest of what a script can ask of the collector and of weak references. Each
// throws if PHP does otherwise than it expects. It follows frames.php.

function ensure(bool $isKept, string $promise): void
{
    $isKept || throw new AssertionError("it should be that $promise");
}

function ensure_refused(string $what, callable $attempt): void
{
    try {
        $attempt();
    } catch (Error) {
        return;
    }
    ensure(false, "$what is refused");
}

/** What is slow is done only when this is true: once in a sequence for each `$name`. */
function is_first_in_sequence(string $name): bool
{
    static $latest = [];
    [$before, $latest[$name]] = [$latest[$name] ?? null, Run::$sequences];
    return $before !== Run::$sequences;
}

/** exercise() works on a box that holds the operand, and must leave no cycle through it. */
abstract class Exercise extends Operation
{
    public static function allows(): string { return 'rare waive destructs-in-turn'; }
    abstract protected static function exercise(Box $box): void;
    public static function run(callable $turn): void
    {
        static::exercise($box = new Box(take()));
        $turn();
    }
}

final class OfWeakMapUse extends Exercise
{
    protected static function exercise(Box $box): void
    {
        [$map, $other, $alias] = [new WeakMap(), new stdClass(), &$box];
        [$map[$alias], $map[$other]] = [$other, []];
        ensure(count($map) === 2 && $map->count() === 2, 'a WeakMap counts its entries');
        ensure(isset($map[$alias]) && $map->offsetExists($box) && empty($map[$other]) && $map[$alias] === $other, 'a WeakMap finds its entries');
        $map[$other][] = 1;
        ensure($map->offsetGet($other) === [1], 'an entry can be changed in place');
        $entries = $map->getIterator();
        for ($pass = 0; $pass < 2; ++$pass) {
            for ($keys = [], $entries->rewind(); $entries->valid(); $entries->next()) {
                $keys[] = $entries->key();
            }
            ensure($keys === [$box, $other] && $entries->key() === null, 'an iterator gives each key once');
        }
        $shown = new WeakMap();
        $shown[$other] = [$map->count()];
        ensure(preg_replace('/\\s/', '', print_r($shown, true)) === 'WeakMapObject([0]=>Array([key]=>stdClassObject()[value]=>Array([0]=>2)))', 'a WeakMap shows its entries');
        unset($map[$alias]);
        ensure(!isset($map[$box]) && !$map->offsetExists($box), 'an entry can be removed');
    }
}

final class OfWeakMisuse extends Exercise
{
    protected static function exercise(Box $box): void
    {
        [$map, $reference] = [new WeakMap(), WeakReference::create($box)];
        ensure(WeakReference::create($box) === $reference, 'an object has one WeakReference');
        ensure_refused('new WeakReference', static fn () => new WeakReference());
        ensure_refused('a clone of a WeakReference', static fn () => clone $reference);
        ensure_refused('a missing key', static fn () => $map[$box]);
        ensure_refused('an append', static fn () => $map[] = $box);
        ensure_refused('a nested append', static fn () => $map[][0] = $box);
        ensure_refused('reading a key that is no object', static fn () => $map[[$box]]);
        ensure_refused('writing it', static fn () => $map[[$box]] = $box);
        ensure_refused('testing it', static fn () => isset($map[[$box]]));
        ensure_refused('removing it', static function () use ($map, $box) { unset($map[[$box]]); });
    }
}

/** A frame that is dropped as an exception unwinds, and throws in its turn, loses neither. */
final class OfGeneratorUnwinding extends Exercise
{
    protected static function exercise(Box $box): void
    {
        $suspend = static fn () => rewound((static function () use ($box) { try { yield; } finally { throw new Failure('last'); } })());
        try {
            [$suspend(), (static fn () => throw new Failure('first'))()];
        } catch (Failure $last) {
            ensure($last->getMessage() === 'last' && $last->getPrevious()?->getMessage() === 'first', 'exceptions are chained');
        }
    }
}

/** What a fiber throws as it is dropped comes out where that happens. */
final class OfDroppedFiber extends Sealed
{
    public const SWITCHES_FIBERS = true;
    protected static function wrap(Box $box): object
    {
        ($fiber = new Fiber(static function () use ($box) { try { Fiber::suspend(); } finally { throw new Failure(); } }))->start();
        try {
            $fiber = null;
        } catch (Failure) {
            return new Box($box);
        }
        ensure(false, 'a fiber can throw as it is dropped');
    }
}

if (function_exists('cyclecheck_pass_roots')) {
    /** The next roots lie so far into the buffer that their places do not fit in their headers. */
    final class OfLargeRootBuffer extends Exercise
    {
        protected static function exercise(Box $box): void
        {
            if (is_first_in_sequence(self::class)) {
                cyclecheck_pass_roots(2 ** 20 + 64);
            }
        }
    }
}

/** A whole collection, and then one of garbage whose size is known. */
final class OfCounted extends Kind
{
    public const FORM = 'collect';
    public static function allows(): string { return ''; }
    public static function afterwards(): void
    {
        foreach ([static fn () => new stdClass(), static fn () => new class () extends stdClass { public function __destruct() {} }] as $make) {
            gc_collect_cycles();
            $before = gc_status();
            $ring = $make();
            $ring->next = [new Box([$ring])];
            $handles = [spl_object_id($ring), spl_object_id($ring->next[0])];
            unset($ring);
            ensure(gc_status()['roots'] > $before['roots'], 'a possible root is counted');
            ensure(gc_collect_cycles() === 4, 'two objects and two arrays count as 4');
            $after = gc_status();
            ensure($after['collected'] === $before['collected'] + 4 && $after['runs'] > $before['runs'], 'the totals grow');
            ensure(in_array(spl_object_id(new stdClass()), $handles), 'the handle of freed garbage is used again');
            ensure(spl_object_id(new stdClass()) === spl_object_id(new stdClass()), 'so is that of any object');
        }
    }
}

if (function_exists('cyclecheck_collect_after')) {
    /** A whole collection, and then two that PHP starts: one finds nothing, and one finds much. */
    final class OfPaced extends Kind
    {
        public const FORM = 'collect';
        private const THRESHOLD = 10001;
        public static function allows(): string { return 'rare'; }
        public static function afterwards(): void
        {
            if (!is_first_in_sequence(self::class)) {
                return;
            }
            $before = gc_status()['threshold'];
            cyclecheck_collect_after(-1, self::THRESHOLD);
            gc_enable();
            for ($live = []; count($live) <= self::THRESHOLD;) {
                $live[] = $object = new stdClass();
            }
            ensure(($raised = gc_status()['threshold']) > self::THRESHOLD, 'a fruitless collection raises the threshold');
            for ($live = [], $rings = 0; $rings <= $raised; ++$rings) {
                $object = new stdClass();
                $object->self = $object;
            }
            ensure(gc_status()['threshold'] === self::THRESHOLD, 'a fruitful one lowers it again');
            gc_disable();
            unset($object);
            gc_collect_cycles();
            cyclecheck_collect_after(-1, $before);
        }
    }
}
