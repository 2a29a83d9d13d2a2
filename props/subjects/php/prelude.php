<?php
// What the statements call. It reports what happens to SequenceHost, which is the driver or a script.
//
// Watching must add no holder and no possible root. So no plain object is ever put in a variable
// here or passed to a function: values travel in hand(), and objects are watched as the keys of a
// WeakMap.

final class Thrown extends Exception {}

#[AllowDynamicProperties]
class Node {}

trait Destructs
{
    public function __destruct()
    {
        $wasEnabled = Automatic::pause();
        Run::$selves->push($this);
        Run::destruct(Run::$alive[$this], $wasEnabled);
    }
}

final class Mortal extends Node
{
    use Destructs;
}

/** A frame's locals. */
class Scope extends Node
{
    /** @var ?WeakMap<Scope, int> with their frames' numbers, if the driver looks at the heap */
    public static ?WeakMap $all = null;
    private bool $isOver = false;

    public function __construct(private int $number)
    {
        self::$all?->offsetSet($this, $number);
        Run::$unclosed[$number] = true;
    }

    public function resume(): bool
    {
        Run::$selves->push($this);
        $this->isOver = true;
        unset(Run::$unclosed[$this->number]);
        try {
            $this->isOver = !Run::turn();
        } finally {
            Run::$selves->pop();
        }
        if (!$this->isOver) {
            Run::$unclosed[$this->number] = true;
        }
        return !$this->isOver;
    }

    public function again(): bool
    {
        return go_on($this);
    }

    public function close(): void
    {
        if (!$this->isOver) {
            $wasEnabled = Automatic::pause();
            $this->isOver = true;
            Run::$selves->push($this);
            Run::destruct($this->number, $wasEnabled);
        }
    }
}

final class MortalScope extends Scope
{
    public function __destruct()
    {
        $this->close();
    }
}

/** The objects and the collections of a run. */
final class Run
{
    /** How a routine or block ends, besides 0. Any positive number is thrown. */
    public const GO_ON = -1;
    public const THROW = 1;
    private const REPORTS_AT_ONCE = 512;
    private const RELEASED = "released\n";

    /** @var WeakMap<object, int> the numbers of the objects that are not freed */
    public static WeakMap $alive;
    /** @var WeakMap<object, null> objects that kinds have made, and that the model does not know */
    public static WeakMap $parts;
    /** The top one is `this`. */
    public static SplStack $selves;
    /** @var array<int, true> the objects not yet reported freed */
    private static array $known = [];
    /** @var array<int, true> the frames whose clean-up has yet to end */
    public static array $unclosed = [];
    /** @var array<int, string> the classes of the holders and sealed values */
    public static array $kinds = [];
    public static array $keys = [];
    public static array $variables = [];
    /** The statements that the driver has yet to run by itself. Until then, frees can wait. */
    public static int $ahead = 0;
    public static int $madeBefore = 0;
    public static int $sequences = 0;
    private static int $made = 0;
    /** The values in the hand that belong to statements further out. */
    private static int $held = 0;
    private static string $report = '';
    private static int $depth = 0;
    /** The depth of the statement in which the running collection began, if there is one. */
    private static ?int $collectingAt = null;
    private static bool $isAsked = false;
    private static bool $destructed = false;
    private static int $runs = 0;

    public static function start(): void
    {
        ini_set('memory_limit', '1G');
        ini_set('zend.exception_ignore_args', '1');
        [self::$alive, self::$parts] = [new WeakMap(), new WeakMap()];
        self::$selves = new SplStack();
        // The driver has no root buffer yet, so PHP must ignore a collection and a possible root.
        gc_collect_cycles();
        $root = self::$selves;
        unset($root);
        gc_enable();  // possible roots are buffered from now on, enabled or not
        gc_disable();
        gc_collect_cycles();
        self::$runs = gc_status()['runs'];
    }

    public static function begin(int $rootBuffer, string $keys, string $variables): void
    {
        self::$keys = $keys === '' ? [] : explode(' ', $keys);
        self::$variables = $variables === '' ? [] : explode(' ', $variables);
        self::$madeBefore = self::$made;
        ++self::$sequences;
        Automatic::begin($rootBuffer);
    }

    public static function self(): object
    {
        return self::$selves->top();
    }

    /** Gives the value that was put in the hand. A collection may start in the store that follows. */
    public static function ready(mixed $pushed = null): mixed
    {
        Automatic::allowStore();
        return take();
    }

    /** The same for a new object, which it numbers. */
    public static function made(mixed $pushed, string $kind = ''): object
    {
        self::$alive[hand()->top()] = ++self::$made;
        if ($kind !== '') {
            self::$kinds[self::$made] = $kind;
        }
        self::$known[self::$made] = true;
        self::$report .= 'created ' . self::$made . "\n";
        return self::ready();
    }

    /** Reports a weak reference's target before it is stored, in case PHP is freeing it. */
    public static function fetched(mixed $pushed): ?object
    {
        self::send('fetched ' . (hand()->top() === null ? 'null' : self::$alive[hand()->top()] ?? PHP_INT_MAX));
        return self::ready();
    }

    /** The name of a subclass that has a destructor. */
    public static function mortal(string $base): string
    {
        if (!class_exists("Mortal$base")) {
            eval("#[AllowDynamicProperties] final class Mortal$base extends $base { use Destructs; }");
        }
        return "Mortal$base";
    }

    public static function frame(string $kind): object
    {
        hand()->push($kind::CLOSES ? new Scope(self::$made + 1) : new MortalScope(self::$made + 1));
        return self::made(hand()->push($kind::make()));
    }

    public static function during(string $kind, mixed $pushed): void
    {
        self::$report .= $kind::MAY_TAKE_NO_TURN ? self::RELEASED : '';
        $kind::run('Run::turn');
    }

    public static function caught(Thrown $thrown): void
    {
        Automatic::pause();
        self::reportCaught($thrown);
        // PHP remembers where it last threw, and a later backtrace may read that. It must not be in
        // evaluated code, which is freed by then.
        static $harmless = new Exception();
        try {
            throw $harmless;
        } catch (Exception) {
        }
    }

    /** Ends a statement, which an exception may have cut short. */
    public static function done(): void
    {
        Automatic::pause();
        while (count(hand()) > self::$held) {
            take();
        }
        self::catchUp();
        if (self::$ahead % self::REPORTS_AT_ONCE === 0) {
            self::send('done');
        } else {
            self::$report .= "done\n";
        }
    }

    public static function isCollecting(): bool
    {
        return self::$collectingAt !== null;
    }

    /** PHP tells of a run only by its count. One gc_collect_cycles() may make two. */
    private static function reportNewRun(): void
    {
        $runs = gc_status()['runs'];
        if ($runs === self::$runs) {
            return;
        }
        self::$runs = $runs;
        self::$destructed = self::$destructed && self::$collectingAt !== null;
        self::$report .= self::$collectingAt === null ? "started\n" : (self::$destructed ? "repeated\n" : '');
        self::$collectingAt ??= self::$depth;
    }

    private static function reportFrees(): void
    {
        if (count(self::$alive) === count(self::$known)) {
            return;
        }
        $gone = array_diff_key(self::$known, self::$unclosed);
        foreach (self::$alive as $number) {
            unset($gone[$number]);
        }
        foreach (array_keys($gone) as $number) {
            unset(self::$known[$number], self::$kinds[$number]);
        }
        self::$report .= $gone === [] ? '' : 'freed ' . implode("\nfreed ", array_keys($gone)) . "\n";
    }

    /** A collection that started by itself is over once its statement goes on. */
    private static function catchUp(): void
    {
        if (!self::$isAsked) {
            self::reportNewRun();
        }
        if (self::$ahead === 0) {
            self::reportFrees();
        }
        if (!self::$isAsked && self::$collectingAt === self::$depth) {
            Automatic::hasCollected();
            self::finishCollection();
        }
    }

    /** $afterwards runs once no garbage is left. */
    public static function collect(?callable $afterwards = null): void
    {
        if (self::$collectingAt !== null) {
            gc_collect_cycles();
            return;
        }
        [self::$isAsked, self::$collectingAt] = [true, self::$depth];
        self::$report .= "started\n";
        max(...range(1, 64));  // a read of what is left on PHP's stack then fails alike each time
        self::runCollector();
        self::finishCollection($afterwards);
    }

    /** A checked build stops here if a part has gone and left its entry. */
    public static function shutDown(): void
    {
        self::collect();
        foreach (self::$parts as $part => $_) {
            unset($part);
        }
    }

    private static function runCollector(): void
    {
        self::$destructed = false;
        try {
            gc_collect_cycles();
        } catch (Thrown $thrown) {
            self::reportCaught($thrown);
        }
        self::reportFrees();
    }

    /** PHP leaves for its next run what destructors have cut loose. */
    private static function finishCollection(?callable $afterwards = null): void
    {
        for (self::$isAsked = true; self::$destructed; self::runCollector()) {
            self::$report .= "repeated\n";
        }
        if ($afterwards !== null) {
            Automatic::pause();
            $afterwards();
            self::reportFrees();
        }
        self::$report .= "finished\n";
        [self::$isAsked, self::$collectingAt, self::$runs] = [false, null, gc_status()['runs']];
        Automatic::collected();
    }

    private static function reportCaught(?Throwable $thrown): void
    {
        for (; $thrown !== null; $thrown = $thrown->getPrevious()) {
            self::$report .= 'caught ' . $thrown->getCode() . "\n";
        }
    }

    /** REQUIRES: collection is paused, and the object is on top of $selves, from which this takes it. */
    public static function destruct(int $number, bool $wasEnabled): void
    {
        self::reportFrees();
        self::reportNewRun();
        self::$destructed = true;
        $result = self::serve("destruct $number");
        unset(self::$unclosed[$number]);
        self::$selves->pop();
        // PHP would abandon the statement that an automatic collection has interrupted.
        if ($result !== 0 && self::$collectingAt !== null && !self::$isAsked) {
            self::$report .= "caught $result\n";
            $result = 0;
        }
        // An exception unwinds any operation in progress.
        self::$report .= $result === 0 ? '' : self::RELEASED;
        self::leave($result, $wasEnabled);
    }

    /** Runs a block or a frame. The operation may let go at any time afterwards. */
    public static function turn(): bool
    {
        $wasEnabled = Automatic::pause();
        if (self::$report === self::RELEASED && count(self::$alive) === count(self::$known)) {
            self::$report = '';
        }
        self::catchUp();
        $result = self::serve('block');
        self::$report .= self::RELEASED;
        self::leave($result, $wasEnabled);
        return $result === self::GO_ON;
    }

    private static function leave(int $result, bool $wasEnabled): void
    {
        Automatic::resume($wasEnabled);
        if ($result > 0) {
            throw new Thrown('', $result);
        }
    }

    private static function send(string $last): void
    {
        SequenceHost::send(self::$report . $last . "\n");
        self::$report = '';
    }

    private static function serve(string $report): int
    {
        self::$ahead = 0;
        self::send($report);
        $outer = self::$held;
        self::$held = count(hand());
        ++self::$depth;
        $result = SequenceHost::serve($report);
        --self::$depth;
        self::$held = $outer;
        return $result;
    }
}
