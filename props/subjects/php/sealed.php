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

final class OfClosureUse extends Sealed { protected static function wrap(Box $box): object { return static fn () => $box; } }

final class OfClosureThis extends Sealed { protected static function wrap(Box $box): object { return $box->closure(); } }

final class OfCallable extends Sealed { protected static function wrap(Box $box): object { return $box->missing(...); } }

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
    public static function allows(): string { return (PHP_VERSION_ID < 80400 ? 'not-in-destructors ' : '') . parent::allows(); }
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

final class OfUserIterator extends Sealed { protected static function wrap(Box $box): object { return rewound(new LimitIterator(new OneValue($box))); } }

final class OfGeneratorIterator extends Closable { protected static function suspend(Box $box): object { return rewound(new NoRewindIterator($box->generator())); } }

final class OfMethodFilterIterator extends Sealed { protected static function wrap(Box $box): object { return new CallbackFilterIterator(new EmptyIterator(), [$box, '__invoke']); } }

final class OfRecursiveCachingIterator extends Sealed { protected static function wrap(Box $box): object { return rewound(new RecursiveCachingIterator(new RecursiveArrayIterator([[$box]]), 0)); } }

final class OfRegexIterator extends Sealed { protected static function wrap(Box $box): object { return rewound(new RegexIterator(new ArrayIterator([$box]), '/' . $box . '/')); } }

final class OfRecursiveTreeIterator extends Sealed { protected static function wrap(Box $box): object { return rewound(new RecursiveTreeIterator(new RecursiveArrayIterator([[$box]], RecursiveArrayIterator::CHILD_ARRAYS_ONLY), RecursiveTreeIterator::BYPASS_CURRENT)); } }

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
        return $guarded;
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
        return rewound(new IteratorIterator($list));
    }
}

final class OfHeapLoop extends Sealed
{
    protected static function wrap(Box $box): object
    {
        $heap = new SplMinHeap();
        $heap->insert($box);
        return rewound(new IteratorIterator($heap));
    }
}

/** The member is a property, beside what each of these built-in classes keeps for itself. */
final class OfNativeProperties extends Sealed
{
    protected static function wrap(Box $box): object
    {
        $all = [
            new class ('CEST') extends DateTimeZone { public $box; },
            new class (new DateTime(), DateInterval::createFromDateString('1 day'), new DateTime('+2 days')) extends DatePeriod { public $box; },
            new class () extends ArrayObject { public $box; },
            new class (1) extends SplFixedArray { public $box; },
            new class () extends SplDoublyLinkedList { public $box; },
            new class () extends SplMinHeap { public $box; },
            new class () extends SplPriorityQueue { public $box; },
            new class () extends SplObjectStorage { public $box; },
            new class (new EmptyIterator()) extends IteratorIterator { public $box; },
            new class (new RecursiveArrayIterator()) extends RecursiveIteratorIterator { public $box; },
            new class ('.') extends SplFileInfo { public $box; },
            new class () extends SplTempFileObject { public $box; },
            new class (Box::class) extends ReflectionClass { public $box; },
        ];
        foreach ($all as $each) {
            $each->box = $box;
        }
        return new Box([$all, rewound($all[1]->getIterator())->current(), DateInterval::createFromDateString('1 day')]);
    }
}

final class OfReflectionParts extends Sealed
{
    protected static function wrap(Box $box): object
    {
        $closure = static fn (?int $parameter) => $box;
        $parameter = new ReflectionParameter($closure, 0);
        return new Box([$parameter, $parameter->getType(), new ReflectionMethod($closure, '__invoke'),
            new ReflectionProperty($box, 'value'), new ReflectionGenerator($box->generator()), new ReflectionFiber(new Fiber($box))]);
    }
}

if (PHP_VERSION_ID >= 80200) {
    final class OfRandomizer extends Sealed
    {
        protected static function wrap(Box $box): object
        {
            $engine = new class ($box) implements Random\Engine {
                public function __construct(private Box $box) {}
                public function generate(): string { return 'a'; }
            };
            return new Box([new Random\Randomizer($engine), new Random\Randomizer(new Random\Engine\Mt19937(1))]);
        }
    }
}

if (PHP_VERSION_ID >= 80400) {
    final class Ghost { public $property; }
    final class OfLazyInitializer extends Sealed { protected static function wrap(Box $box): object { return (new ReflectionClass(Ghost::class))->newLazyGhost($box); } }
}

/** `php -n` leaves out the extensions that are shared libraries, as Debian's are. */
function load_extension(string $name): bool
{
    return extension_loaded($name) || (function_exists('dl') && @dl($name));
}

if (load_extension('sqlite3')) {
    final class OfSqliteFunction extends Sealed
    {
        protected static function wrap(Box $box): object
        {
            $database = new SQLite3(':memory:');
            $database->createFunction('box', $box);
            $database->createAggregate('boxes', $box, $box);
            $database->createCollation('boxed', $box);
            return $database;
        }
    }
}

if (load_extension('sqlite3')) {
    final class OfSqliteResult extends Sealed
    {
        protected static function wrap(Box $box): object
        {
            $database = new SQLite3(':memory:');
            $database->setAuthorizer(static fn () => $box ? SQLite3::OK : SQLite3::DENY);
            $statement = $database->prepare('select ?');
            $statement->bindValue(1, "$box");
            return $statement->execute();
        }
    }
}

if (load_extension('xml')) {
    final class OfXmlHandler extends Sealed
    {
        protected static function wrap(Box $box): object
        {
            xml_set_element_handler($parser = xml_parser_create(), $box, $box);
            foreach (['default', 'character_data', 'processing_instruction', 'unparsed_entity_decl', 'notation_decl',
                'external_entity_ref', 'start_namespace_decl', 'end_namespace_decl'] as $handler) {
                "xml_set_{$handler}_handler"($parser, $box);
            }
            @xml_set_object($parser, $box);
            return $parser;
        }
    }
}
