<?php
// PHP's kinds of holder. The class OfX defines the kind X, for the driver and for exported scripts,
// which take just the paragraphs that they need.

/** Carries values, since a variable would leave them possible roots. */
function hand(): SplStack
{
    static $hand = new SplStack();
    return $hand;
}

function take(): mixed
{
    return hand()->pop();
}

abstract class Kind
{
    public const SWITCHES_FIBERS = false;
    /** Many types release their members before their weak references, by which a free is seen. */
    public static function allows(): string { return 'weak waive destructs-in-turn'; }
}

/** Members are numbered from 0. A store must release the old value last. */
abstract class Holder extends Kind
{
    public const FORM = 'holder';
    /** Whether the kind's name is a class, which can be extended to give it a destructor. */
    public const IS_CLASS = true;
    /** Whether a store is one operation, so that a collection may start inside it. */
    public const IS_ATOMIC = true;
    public static function allows(): string { return (static::IS_CLASS ? 'destructor ' : '') . parent::allows(); }
    public static function make(string $class, int $size): object { return new $class(); }
    public static function get(object $holder, int $i): mixed { return $holder[$i] ?? null; }
    public static function set(object $holder, int $i, mixed $value): void { $holder[$i] = $value; }
    public static function remove(object $holder, int $i): void { unset($holder[$i]); }
}

final class OfArrayObject extends Holder {}

final class OfArrayIterator extends Holder {}

final class OfSplFixedArray extends Holder
{
    public static function make(string $class, int $size): object { return new $class($size); }
}

final class OfSplDoublyLinkedList extends Holder
{
    public const IS_ATOMIC = false;
    public static function make(string $class, int $size): object
    {
        for ($list = new $class(); count($list) < $size;) {
            $list->push(null);
        }
        return $list;
    }
    public static function remove(object $list, int $i): void
    {
        $old = $list[$i];
        unset($list[$i]);
        $list->add($i, null);
    }
}

function storage_key(int $i): object
{
    static $keys = [];
    return $keys[$i] ??= new stdClass();
}

class OfSplObjectStorage extends Holder
{
    public static function get(object $storage, int $i): mixed { return $storage[storage_key($i)] ?? null; }
    public static function set(object $storage, int $i, mixed $value): void { $storage[storage_key($i)] = $value; }
    public static function remove(object $storage, int $i): void { unset($storage[storage_key($i)]); }
}

final class OfStorageInfo extends OfSplObjectStorage
{
    public const IS_CLASS = false;
    public const IS_ATOMIC = false;
    public static function make(string $class, int $size): object { return new SplObjectStorage(); }
    public static function set(object $storage, int $i, mixed $value): void
    {
        $storage[storage_key($i)] ??= null;
        for ($storage->rewind(); $storage->current() !== storage_key($i);) {
            $storage->next();
        }
        $storage->setInfo($value);
    }
}

class OfSplMinHeap extends Holder
{
    public const IS_ATOMIC = false;
    protected static function members(object $heap): array { return array_column(array_values($heap->__debugInfo())[2], 1, 0); }
    protected static function insert(object $heap, int $i, mixed $value): void { $heap->insert([$i, $value]); }
    public static function get(object $heap, int $i): mixed { return static::members($heap)[$i] ?? null; }
    public static function remove(object $heap, int $i): void { static::set($heap, $i, null); }
    public static function set(object $heap, int $i, mixed $value): void
    {
        for ($old = static::members($heap); !$heap->isEmpty();) {
            $heap->extract();
        }
        foreach ([$i => $value] + $old as $index => $member) {
            static::insert($heap, $index, $member);
        }
    }
}

final class OfSplPriorityQueue extends OfSplMinHeap
{
    protected static function members(object $queue): array { return array_column(array_values($queue->__debugInfo())[2], 'data', 'priority'); }
    protected static function insert(object $queue, int $i, mixed $value): void { $queue->insert($value, $i); }
}

/** Members are the properties p0, p1 and so on. */
abstract class Properties extends Holder
{
    public static function get(object $holder, int $i): mixed { return $holder->{"p$i"} ?? null; }
    public static function set(object $holder, int $i, mixed $value): void { $holder->{"p$i"} = $value; }
    public static function remove(object $holder, int $i): void { unset($holder->{"p$i"}); }
}

#[AllowDynamicProperties]
class Declared { public $p0; public mixed $p1; public $p2; }
final class OfDeclared extends Properties {}

/** Listing the properties gives the object a table of them, which the collector walks instead. */
class Listed extends Declared { public function __construct() { get_object_vars($this); foreach ($this as $_); } }
final class OfListed extends Properties {}

class Magic
{
    private array $members = [];
    public function __isset(string $name): bool { return isset($this->members[$name]); }
    public function __get(string $name): mixed { return $this->members[$name]; }
    public function __call(string $name, array $value): void { $this->members[$name] = $value[0]; }
}
final class OfMagic extends Properties
{
    public static function set(object $holder, int $i, mixed $value): void { $holder->{"p$i"}($value); }
    public static function remove(object $holder, int $i): void { self::set($holder, $i, null); }
}

#[AllowDynamicProperties]
class Failure extends Exception { public $p0; }
final class OfFailure extends Properties {}

#[AllowDynamicProperties]
class Moment extends DateTime { public $p0; }
final class OfMoment extends Properties {}

#[AllowDynamicProperties]
class Interval extends DateInterval { public $p0; public function __construct() { parent::__construct('P1D'); } }
final class OfInterval extends Properties {}

if (PHP_VERSION_ID >= 80400) eval('
#[AllowDynamicProperties]
class Hooked { public $p0 = null { set { $this->p0 = $value; } } public $p1 = null { get => $this->p1; } }
final class OfHooked extends Properties
{
    public static function remove(object $holder, int $i): void { self::set($holder, $i, null); }
}');

if (PHP_VERSION_ID >= 80400) {
    final class OfLazyProxy extends Properties
    {
        public const IS_CLASS = false;
        public const IS_ATOMIC = false;
        public static function make(string $class, int $size): object
        {
            return (new ReflectionClass(Declared::class))->newLazyProxy(static fn () => new Declared());
        }
    }
}

/** The result of the store is not used, since that would meet the known bug result-read-late. */
class OfClosureStatic extends Holder
{
    public const IS_CLASS = false;
    public static function make(string $class, int $size): object
    {
        return static function (int $i, mixed ...$value): mixed {
            static $members = [];
            if ($value !== []) {
                $members[$i] = $value[0];
            }
            return $value === [] ? $members[$i] ?? null : null;
        };
    }
    public static function get(object $closure, int $i): mixed { return $closure($i); }
    public static function set(object $closure, int $i, mixed $value): void { $closure($i, $value); }
    public static function remove(object $closure, int $i): void { $closure($i, null); }
}

final class OfClosureReference extends OfClosureStatic
{
    public static function make(string $class, int $size): object
    {
        $members = [];
        return static function (int $i, mixed ...$value) use (&$members): mixed {
            if ($value !== []) {
                $members[$i] = $value[0];
            }
            return $value === [] ? $members[$i] ?? null : null;
        };
    }
}

/**
 * hold($v) gives an instance that holds $v, and $v carries the members. fetch($x) gives $v back,
 * and store($x, $v), if there is one, puts another in its place.
 */
abstract class Carrier extends Holder
{
    public const IS_CLASS = false;
    public const IS_ATOMIC = false;
    private static ?WeakMap $values = null;
    /** @var array<int, object> by the holder's id, the value of a store in progress */
    private static array $storing = [];
    public static function value() { return new class () { public array $members = []; public function __invoke() {} }; }
    public static function fetch($x) { return self::$values[$x]->get(); }
    public static function make(string $class, int $size): object
    {
        $holder = static::hold($value = static::value());
        self::$values ??= new WeakMap();
        self::$values[$holder] = WeakReference::create($value);
        return $holder;
    }
    /** A type may refuse to be read during its store. It must not give the old value. */
    private static function carried(object $holder): ?object
    {
        try {
            $value = @static::fetch($holder);
        } catch (Throwable) {
        }
        return isset($value->members) ? $value : self::$storing[spl_object_id($holder)] ?? null;
    }
    public static function get(object $holder, int $i): mixed { return self::carried($holder)?->members[$i] ?? null; }
    public static function remove(object $holder, int $i): void { static::set($holder, $i, null); }
    public static function set(object $holder, int $i, mixed $value): void
    {
        if (!method_exists(static::class, 'store') || isset(self::$storing[$id = spl_object_id($holder)])) {
            $members = &self::carried($holder)->members;
            $members[$i] = $value;
            return;
        }
        // The old value stays behind, so that it is the type's own store that releases it.
        [$old, $new] = [self::carried($holder), static::value()];
        [$new->members, $old->members] = [[$i => $value] + $old->members, [$i => $old->members[$i] ?? null]];
        [$old, self::$storing[$id]] = [null, $new];
        try {
            static::store($holder, $new);
        } finally {
            unset(self::$storing[$id]);
        }
    }
}
