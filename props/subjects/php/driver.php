<?php
// A driver for cyclecheck's line protocol, which runs the statements on PHP's own heap. It is one
// program with kinds.php, frames.php, automatic.php and source.php, and comes last.
//
// Watching must add no holder and no possible root. So no plain object is ever put in a variable of
// the driver's or passed to one of its functions: each statement becomes PHP source on $GLOBALS,
// values travel in hand(), and objects are watched as the keys of a WeakMap.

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
    private bool $isOver = false;

    public function __construct(private int $number)
    {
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

/** The conversation, and what it has reported. */
final class Run
{
    private const RELEASED = "released\n";

    /** @var WeakMap<object, int> the numbers of the objects that are not freed */
    public static WeakMap $alive;
    /** The top one is `this`. */
    public static SplStack $selves;
    /** @var array<int, string> the objects not yet reported freed, with the class of any kind */
    public static array $known = [];
    /** @var array<int, true> the frames whose clean-up has yet to end */
    public static array $unclosed = [];
    public static int $made = 0;
    private static string $report = '';
    private static int $depth = 0;
    /** The depth of the statement in which the running collection began, if there is one. */
    private static ?int $collectingAt = null;
    private static bool $isAsked = false;
    private static bool $destructed = false;
    private static int $runs = 0;

    /** Numbers the object in the hand. */
    public static function made(string $kind): void
    {
        self::$alive[hand()->top()] = ++self::$made;
        self::$known[self::$made] = $kind;
        self::$report .= 'created ' . self::$made . "\n";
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
            unset(self::$known[$number]);
            self::$report .= "freed $number\n";
        }
    }

    /** A collection that started by itself is over once its statement goes on. */
    private static function catchUp(): void
    {
        if (!self::$isAsked) {
            self::reportNewRun();
        }
        self::reportFrees();
        if (!self::$isAsked && self::$collectingAt === self::$depth) {
            self::finishCollection();
        }
    }

    public static function collect(): void
    {
        if (self::$collectingAt !== null) {
            gc_collect_cycles();
            return;
        }
        [self::$isAsked, self::$collectingAt] = [true, self::$depth];
        self::$report .= "started\n";
        self::runCollector();
        self::finishCollection();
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
    private static function finishCollection(): void
    {
        for (self::$isAsked = true; self::$destructed; self::runCollector()) {
            self::$report .= "repeated\n";
        }
        self::$report .= "finished\n";
        [self::$isAsked, self::$collectingAt, self::$runs] = [false, null, gc_status()['runs']];
        Automatic::refill();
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
        $words = self::serve("destruct $number");
        unset(self::$unclosed[$number]);
        self::$selves->pop();
        // PHP would abandon the statement that an automatic collection has interrupted.
        if ($words[1] !== '0' && self::$collectingAt !== null && !self::$isAsked) {
            self::$report .= "caught $words[1]\n";
            $words[1] = '0';
        }
        // An exception unwinds any operation in progress.
        self::$report .= $words[1] === '0' ? '' : self::RELEASED;
        self::leave($words, $wasEnabled);
    }

    public static function mayRelease(): void
    {
        self::$report .= self::RELEASED;
    }

    /** Runs a block or a frame. The operation may let go at any time afterwards. */
    public static function turn(): bool
    {
        $wasEnabled = Automatic::pause();
        if (self::$report === self::RELEASED && count(self::$alive) === count(self::$known)) {
            self::$report = '';
        }
        self::catchUp();
        $words = self::serve('block');
        self::mayRelease();
        self::leave($words, $wasEnabled);
        return $words[0] === 'yield';
    }

    /** @param list<string> $words how cyclecheck ended a routine or a block */
    private static function leave(array $words, bool $wasEnabled): void
    {
        Automatic::resume($wasEnabled);
        if ($words[0] === 'return' && $words[1] !== '0') {
            throw new Thrown('', (int) $words[1]);
        }
    }

    public static function send(string $last): void
    {
        fwrite(STDOUT, self::$report . $last . "\n");
        self::$report = '';
    }

    /**
     * Sends the report, which ends with $last, and runs statements until `return` or `yield`.
     * @return list<string> that request
     */
    public static function serve(string $last): array
    {
        ++self::$depth;
        for (; ; $last = 'done') {
            self::send($last);
            $words = explode(' ', rtrim(fgets(STDIN) ?: exit(0)));
            if ($words[0] === 'return' || $words[0] === 'yield') {
                --self::$depth;
                return $words;
            }
            $held = count(hand());
            try {
                Source::run($words);
            } catch (Thrown $thrown) {
                Automatic::pause();
                self::reportCaught($thrown);
                unset($thrown);
            }
            while (count(hand()) > $held) {
                take();
            }
            self::catchUp();
        }
    }
}

Automatic::start();
Run::$alive = new WeakMap();
Run::$selves = new SplStack();
fgets(STDIN);  // hello
$greeting = "driver 1\nname PHP " . PHP_VERSION . "\n"
    . "supports destructors leaf-values arrays references weak-references weak-maps exceptions append"
    . " automatic-collection\nprofile waive automatic-is-full collects-by-itself\n";
foreach (preg_grep('/^Of[A-Z]/', get_declared_classes()) as $class) {
    if (is_subclass_of($class, InFiber::class) && get_cfg_var('cyclecheck.lacks_fibers')) {
        continue;
    }
    $greeting .= 'kind ' . $class::FORM . ' ' . substr($class, 2) . ' ' . $class::allows() . "\n";
}
Run::serve($greeting . 'done');
