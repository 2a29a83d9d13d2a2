<?php
// PHP's kinds of sealed value. It follows kinds.php, in whose manner it is written.

/** Stands for a sealed member wherever PHP wants an object or a callable. */
final class Box
{
    public function __construct(public mixed $value) {}
    public function __invoke(): bool { return true; }
    public function __call(string $name, array $arguments): void {}
    public function __toString(): string { return 'box'; }
    public function closure(): Closure { return fn () => null; }
    public function generator(): Generator { yield; }
}

/** The member is read back through a weak reference, so wrap() need not be undone. */
abstract class Sealed extends Kind
{
    public const FORM = 'sealed';
    private static ?WeakMap $boxes = null;
    abstract protected static function wrap(Box $box): object;
    public static function make(mixed $value): object
    {
        $sealed = static::wrap($box = new Box($value));
        self::$boxes ??= new WeakMap();
        self::$boxes[$sealed] = WeakReference::create($box);
        return $sealed;
    }
    public static function get(object $sealed): mixed { return self::$boxes[$sealed]->get()?->value; }
}

function rewound(Iterator $iterator): Iterator
{
    $iterator->rewind();
    return $iterator;
}

/** A literal is never freed, so a hook that forgets to release one leaks nothing. */
function counted(string $literal): string
{
    return strrev(strrev($literal));
}

final class OfClosureUse extends Sealed { protected static function wrap(Box $box): object { return static fn () => $box; } }

final class OfClosureThis extends Sealed { protected static function wrap(Box $box): object { return $box->closure(); } }

/** It is the last owner of its code. */
final class OfEvaluatedClosure extends Sealed { protected static function wrap(Box $box): object { return eval('return static function () use ($box) { static $kept = []; };'); } }

final class OfCallable extends Sealed { protected static function wrap(Box $box): object { return $box->{counted('missing')}(...); } }

final class OfPrevious extends Sealed
{
    protected static function wrap(Box $box): object
    {
        $previous = new Failure();
        $previous->p0 = $box;
        return new Exception('', 0, $previous);
    }
}

final class OfStorageKey extends Sealed
{
    protected static function wrap(Box $box): object
    {
        $storage = new SplObjectStorage();
        $storage[$box] = null;
        return $storage;
    }
}

final class OfIteratorIterator extends Sealed { protected static function wrap(Box $box): object { return rewound(new IteratorIterator(new ArrayIterator([$box]))); } }

final class OfCachingIterator extends Sealed { protected static function wrap(Box $box): object { return rewound(new CachingIterator(new ArrayIterator([$box]), CachingIterator::FULL_CACHE | CachingIterator::CALL_TOSTRING)); } }

final class OfCallbackFilterIterator extends Sealed { protected static function wrap(Box $box): object { return new CallbackFilterIterator(new EmptyIterator(), $box); } }

final class OfNestedFilterIterator extends Sealed { protected static function wrap(Box $box): object { return rewound(new CallbackFilterIterator(new CallbackFilterIterator(new ArrayIterator([0]), $box), static fn () => true)); } }

final class OfRecursiveIteratorIterator extends Sealed { protected static function wrap(Box $box): object { return rewound(new RecursiveIteratorIterator(new RecursiveArrayIterator([[$box]], RecursiveArrayIterator::CHILD_ARRAYS_ONLY))); } }

final class OfAppendIterator extends Sealed
{
    protected static function wrap(Box $box): object
    {
        $iterator = new AppendIterator();
        $iterator->append(new ArrayIterator([$box]));
        return $iterator;
    }
}

final class OfMultipleIterator extends Sealed
{
    protected static function wrap(Box $box): object
    {
        $iterator = new MultipleIterator();
        $iterator->attachIterator(new ArrayIterator([$box]));
        return $iterator;
    }
}

final class OfFixedArrayIterator extends Sealed { protected static function wrap(Box $box): object { return SplFixedArray::fromArray([$box])->getIterator(); } }

final class OfWeakMapIterator extends Sealed
{
    protected static function wrap(Box $box): object
    {
        $map = new WeakMap();
        $map[storage_key(0)] = $box;
        return $map->getIterator();
    }
}

final class OfReflectionObject extends Sealed { protected static function wrap(Box $box): object { return new ReflectionObject($box); } }

final class OfReflectionFunction extends Sealed { protected static function wrap(Box $box): object { return new ReflectionFunction($box->closure()); } }

final class OfUnstartedFiber extends Sealed { protected static function wrap(Box $box): object { return new Fiber($box); } }

final class OfFinishedFiber extends Sealed
{
    public const SWITCHES_FIBERS = true;
    protected static function wrap(Box $box): object
    {
        $fiber = new Fiber(static fn () => $box);
        $fiber->start();
        return $fiber;
    }
}

/** A collection closes a generator even if a destructor saves it, so the member is held beside it too. */
abstract class Closable extends Sealed
{
    abstract protected static function suspend(Box $box): object;
    protected static function wrap(Box $box): object { return new Box([static::suspend($box), $box]); }
}

final class OfUnstartedGenerator extends Closable { protected static function suspend(Box $box): object { return $box->generator($box); } }

final class OfGeneratorRest extends Closable { protected static function suspend(Box $box): object { return rewound((static fn (...$rest) => yield)($box, named: $box)); } }

final class OfGeneratorYielded extends Sealed { protected static function wrap(Box $box): object { return rewound((static fn () => yield $box => $box)()); } }

final class OfGeneratorFromArray extends Closable { protected static function suspend(Box $box): object { return rewound((static fn () => yield from [$box, $box])()); } }

final class OfGeneratorFromIterator extends Closable { protected static function suspend(Box $box): object { return rewound((static fn () => yield from new ArrayIterator([$box]))()); } }

final class OfGeneratorNestedCalls extends Closable { protected static function suspend(Box $box): object { return rewound((static fn () => $box->closure()($box, strrev('a'), $box->missing(strrev('a'), $box, new Box(yield))))()); } }

final class OfGeneratorUnpacking extends Closable { protected static function suspend(Box $box): object { return rewound((static fn () => $box($box, $box(...[$box], ...yield)))()); } }

/** It is suspended between arguments, in two `try` blocks. */
final class OfGeneratorTrying extends Closable
{
    protected static function suspend(Box $box): object
    {
        return rewound((static function () use ($box) { try { try { $box([$box], [[$box], yield]); } catch (Failure) {} } finally { $box(); } })());
    }
}

/** It is suspended in an autoloader, as it begins one call among the arguments of another. */
final class OfFiberAutoloading extends Closable
{
    public const SWITCHES_FIBERS = true;
    protected static function suspend(Box $box): object
    {
        static $classes = 0;
        spl_autoload_register($suspend = static fn () => Fiber::suspend());
        ($fiber = new Fiber(static fn (string $class) => $box($box, new $class())))->start('Missing' . $classes++);
        spl_autoload_unregister($suspend);
        return $fiber;
    }
}

final class OfFinishedGenerator extends Sealed
{
    protected static function wrap(Box $box): object
    {
        $generator = (static fn () => [yield $box => $box, $box])();
        $generator->next();
        return $generator;
    }
}

/** Two others have delegated to the same generator, and are gone. */
final class OfGeneratorSharing extends Closable
{
    protected static function suspend(Box $box): object
    {
        $inner = $box->generator();
        return array_map(static fn () => rewound((static fn () => yield from $inner)()), [1, 2, 3])[1];
    }
}

/** It has a `finally` of its own to run, once it has let go of its delegate. */
final class OfGeneratorTryingDelegate extends Closable
{
    protected static function suspend(Box $box): object
    {
        return rewound((static function () use ($box) { try { yield from $box->generator(); } finally { $box(); } })());
    }
}

/** It is suspended inside a generator, which a collection meets first. */
final class OfFiberRunningGenerator extends Closable
{
    public const SWITCHES_FIBERS = true;
    protected static function suspend(Box $box): object
    {
        $generator = (static fn () => yield $box => Fiber::suspend())();
        ($fiber = new Fiber(rewound(...)))->start($generator);
        return new Box([$generator, $fiber]);
    }
}

/** It is suspended in a `finally`, with a value to return or an exception to throw. */
final class OfGeneratorReturning extends Closable
{
    protected static function suspend(Box $box): object
    {
        return rewound((static function () use ($box) { try { return [$box]; } finally { yield; } })());
    }
}

final class OfGeneratorThrowing extends Closable
{
    protected static function suspend(Box $box): object
    {
        $failure = new Failure();
        $failure->p0 = $box;
        return rewound((static function () use ($failure) { try { throw $failure; } finally { yield; } })());
    }
}

final class OneValue implements Iterator
{
    public function __construct(private mixed $value) {}
    public function current(): mixed { return $this->value; }
    public function key(): mixed { return $this->value; }
    public function next(): void {}
    public function rewind(): void {}
    public function valid(): bool { return true; }
}

/** A loop has been left in the middle of it. */
final class OfUserIterator extends Sealed
{
    protected static function wrap(Box $box): object
    {
        foreach ($iterator = new OneValue($box) as $_) {
            break;
        }
        return rewound(new LimitIterator($iterator));
    }
}

final class OfGeneratorIterator extends Closable { protected static function suspend(Box $box): object { return rewound(new NoRewindIterator($box->generator())); } }

final class OfMethodFilterIterator extends Sealed { protected static function wrap(Box $box): object { return new CallbackFilterIterator(new EmptyIterator(), [$box, '__invoke']); } }

final class OfRecursiveCachingIterator extends Sealed { protected static function wrap(Box $box): object { return rewound(new RecursiveCachingIterator(new RecursiveArrayIterator([[$box]]), 0)); } }

final class OfRegexIterator extends Sealed { protected static function wrap(Box $box): object { return rewound(new RegexIterator(new ArrayIterator([$box]), '/' . $box . '/')); } }

final class OfRecursiveTreeIterator extends Sealed
{
    protected static function wrap(Box $box): object
    {
        $tree = new RecursiveTreeIterator(new RecursiveArrayIterator([[$box]], RecursiveArrayIterator::CHILD_ARRAYS_ONLY), RecursiveTreeIterator::BYPASS_CURRENT);
        $tree->setPrefixPart(0, counted('before'));
        $tree->setPostfix(counted('after'));
        return rewound($tree);
    }
}

final class OfRecursiveLoop extends Sealed { protected static function wrap(Box $box): object { return rewound(new IteratorIterator(OfRecursiveIteratorIterator::make($box))); } }

final class OfWeakMapClone extends Sealed
{
    protected static function wrap(Box $box): object
    {
        $map = new WeakMap();
        $map[storage_key(0)] = $box;
        $map[storage_key(1)] = [];
        $map[storage_key(1)][] = $box;
        return new Box([clone $map, (array) $map, $map->offsetGet(storage_key(0)), $map->count()]);
    }
}

/** Its property is typed and bound by reference, and it has guards for two names at once. */
final class Guarded
{
    public Box $typed;
    public function __get(string $name): mixed { return $name === 'outer' ? $this->inner : null; }
}
final class OfGuarded extends Sealed
{
    protected static function wrap(Box $box): object
    {
        $guarded = new Guarded();
        $guarded->typed = &$box;
        $guarded->outer;
        $once = new Guarded();
        $once->{counted('inner')};
        return new Box([$guarded, $once]);
    }
}

/** Two objects and an array share one table of properties, and one object has a destructor. */
final class OfSharedProperties extends Sealed
{
    protected static function wrap(Box $box): object
    {
        $first = new class () extends stdClass { public function __destruct() {} };
        $first->box = $box;
        $table = (array) $first;
        return new Box([$first, (object) $table, $table]);
    }
}

final class OfWrappedArrayObject extends Sealed { protected static function wrap(Box $box): object { return (new ArrayObject(new ArrayObject([$box])))->getIterator(); } }

/** A loop's own iterator holds the container. */
final class OfListLoop extends Sealed
{
    protected static function wrap(Box $box): object
    {
        $list = new SplDoublyLinkedList();
        $list->push($box);
        return rewound(new IteratorIterator(rewound($list)));
    }
}

final class OfHeapLoop extends Sealed
{
    protected static function wrap(Box $box): object
    {
        $heap = new SplMinHeap();
        $heap->insert($box);
        $queue = new SplPriorityQueue();
        $queue->insert($box, $box);
        return new Box([rewound(new IteratorIterator($heap)), rewound(new IteratorIterator($queue))]);
    }
}

if (PHP_VERSION_ID >= 80400) {
    final class Ghost { public $property; }
    final class OfLazyInitializer extends Sealed { protected static function wrap(Box $box): object { return (new ReflectionClass(Ghost::class))->newLazyGhost($box); } }
}
