<?php

final class Thrown extends Exception {}

/** Watches the objects without holding them or making them possible roots. */
final class Watch
{
    public static WeakMap $alive;
    public static WeakMap $weak;
    public static int $made = 0;
    public static array $kinds = [];
    /** For each frame whose clean-up has yet to end, whether it is suspended. */
    public static array $frames = [];
    public static array $destructed = [];
    public static bool $collecting = false;
    public static array $sites = [];
    public static array $due = [];
    public static int $fuel = PHP_INT_MAX;
    public static int $depth = 0;
    public static int $turns = 0;
    public static int $run = 0;
    public static array $check = [0, '', []];
    public static bool $over = false;
}

function start(): void
{
    gc_disable();
    Watch::$alive = new WeakMap();
    Watch::$weak = new WeakMap();
}

/** Numbers the object in the hand, from 1, and returns it. */
function made(string $kind, mixed $pushed): object
{
    Watch::$alive[hand()->top()] = ++Watch::$made;
    Watch::$kinds[Watch::$made] = $kind;
    return take();
}

function make(string $class): object
{
    return made('', hand()->push(new $class()));
}

function kind_of(mixed $value): string
{
    return is_object($value) ? Watch::$kinds[Watch::$alive[$value] ?? 0] ?? '' : '';
}

/** A frame's locals. body() is true if it stops at a `yield`, and ending() releases them. */
#[AllowDynamicProperties]
abstract class Scope
{
    protected bool $isClosing = false;
    private int $part = 0;

    abstract protected function body(): bool;
    abstract protected function ending(): void;

    public function __construct(private int $number)
    {
        Watch::$frames[$number] = true;
    }

    protected function comesTo(int $part, bool $isCleanup): bool
    {
        $comes = $part >= $this->part && ($isCleanup || !$this->isClosing);
        $this->part = $comes ? $part + 1 : $this->part;
        return $comes;
    }

    public function resume(): bool
    {
        gc_disable();
        if (!enter()) {
            return true;
        }
        Watch::$frames[$this->number] = false;
        try {
            return Watch::$frames[$this->number] = $this->body();
        } finally {
            if (!Watch::$frames[$this->number]) {
                $this->end();
            }
            leave();
        }
    }

    public function again(): bool
    {
        return go_on($this);
    }

    public function close(): void
    {
        $this->isClosing = true;
        if ((Watch::$frames[$this->number] ?? false) && destructing($this->number) && $this->resume()) {
            $this->end();
        }
    }

    private function end(): void
    {
        Watch::$frames[$this->number] = false;
        $this->ending();
        unset(Watch::$frames[$this->number]);
    }
}

function frame(string $kind, string $class): object
{
    hand()->push(new ($kind::CLOSES ? $class : "Mortal$class")(Watch::$made + 1));
    return made($kind, hand()->push($kind::make()));
}

function resume(object $frame): void
{
    if (Watch::$frames[Watch::$alive[$frame]] ?? false) {
        kind_of($frame)::resume($frame);
    }
}

/** The operation may run the block up to four times. Only the block's own exception passes on. */
function during(string $kind, Closure $operand, Closure $block): void
{
    [$left, $isInBlock] = [4, false];
    try {
        hand()->push($operand());
        $kind::run(function () use ($block, &$left, &$isInBlock): bool {
            gc_disable();
            $isInBlock = true;
            $block();
            $isInBlock = false;
            return --$left !== 0;
        });
    } catch (Thrown $thrown) {
        if ($isInBlock) {
            throw $thrown;
        }
    }
}

/** On these turns of the next statement a collection started by itself. */
function collect_in(int $site, array $early, array $late): void
{
    Watch::$sites[$site] = (Watch::$sites[$site] ?? -1) + 1;
    $isDue = in_array(Watch::$sites[$site], [...$early, ...$late], true);
    Watch::$due[$site][] = $isDue ? [gc_status()['runs'], count(Watch::$destructed)] : null;
    unset($early, $late);  // releasing one later would be the possible root that starts it
    if ($isDue) {
        Automatic::leaveRoomFor(0);
        Automatic::plug();
        gc_enable();
    }
}

/** In case the statement has added no possible root, or its destructors call for another run. */
function collected(int $site): void
{
    gc_disable();
    $before = array_pop(Watch::$due[$site]);
    if ($before !== null && ($before[0] === gc_status()['runs'] || $before[1] !== count(Watch::$destructed))) {
        collect();
    }
}

function watch(WeakReference $reference): WeakReference
{
    Watch::$weak[$reference] = true;
    return $reference;
}

/** Notes that an object's destructor starts, and says whether its body is to run. */
function destructing(int $object): bool
{
    gc_disable();
    [$nth, $what, $objects] = Watch::$check;
    if (!Watch::$over && $nth === count(Watch::$destructed) + 1) {
        match ($what) {
            'alive' => judge_alive($objects, $objects),
            'spared' => judge('being destructed', array_intersect($objects, [$object]), []),
            'destructed' => gc_status()['runs'] !== Watch::$run ? judge_destructed($objects) : null,
        };
    }
    Watch::$run = gc_status()['runs'];
    Watch::$destructed[] = $object;
    return !Watch::$over;
}

/** As the nth destructor starts, the objects must be alive, spared by it, or destructed. */
function judge_at_destructor(int $nth, string $what, array $objects): void
{
    Watch::$check = [$nth, $what, $objects];
}

/** Whether this has been called that many times before. */
function turn(int $earlier): bool
{
    return Watch::$turns++ === $earlier;
}

function refuel(int $fuel): void
{
    Watch::$fuel = $fuel;
}

/** A step runs only so many bodies, and only so deep. */
function enter(): bool
{
    if (Watch::$fuel === 0 || Watch::$depth === 128) {
        return false;
    }
    Watch::$fuel--;
    Watch::$depth++;
    return true;
}

function leave(): void
{
    Watch::$depth--;
}

/** PHP may need another run to free what destructors leave. */
function collect(): void
{
    $nested = Watch::$collecting;
    Watch::$collecting = true;
    do {
        $before = count(Watch::$destructed);
        try {
            gc_collect_cycles();
        } catch (Thrown) {
        }
    } while (!$nested && count(Watch::$destructed) !== $before);
    Watch::$collecting = $nested;
}

function alive(): array
{
    $numbers = array_keys(Watch::$frames);
    foreach (Watch::$alive as $number) {
        $numbers[] = $number;
    }
    return array_unique($numbers);
}

function differs(string $what, array $found, array $wanted): bool
{
    sort($found);
    if ($found !== $wanted && !Watch::$over) {
        $line = debug_backtrace(DEBUG_BACKTRACE_IGNORE_ARGS)[2]['line'];
        printf("line %d: %s should be [%s], and are [%s]\n", $line, $what, implode(' ', $wanted), implode(' ', $found));
    }
    return $found !== $wanted;
}

function expect(string $what, array $found, array $wanted): void
{
    if (differs($what, $found, $wanted)) {
        finish(1, '');
    }
}

function expect_alive(array $objects): void
{
    expect('objects', alive(), $objects);
}

function expect_destructed(array $objects): void
{
    expect('destructed', Watch::$destructed, $objects);
}

/** The last check: what the rules demand at the moment when the recorded run broke them. */
function judge(string $what, array $found, array $wanted): void
{
    differs($what, $found, $wanted) ? finish(1, "PHP broke a rule\n") : finish();
}

function judge_alive(array $objects, array $wanted): void
{
    judge('of objects [' . implode(' ', $objects) . '], those alive', array_intersect($objects, alive()), $wanted);
}

function judge_destructed(array $objects): void
{
    judge('destructed', array_intersect($objects, Watch::$destructed), $objects);
}

function judge_target(array $found, array $wanted): void
{
    judge('the target', $found, $wanted);
}

function judge_weak_references(int $least): void
{
    if (count(Watch::$weak) < $least) {
        judge('weak references', [count(Watch::$weak)], [$least]);
    }
}

/** PHP runs more destructors after exit(); their bodies do not. */
function finish(int $status = 0, string $words = "PHP kept the rules\n"): void
{
    if (!Watch::$over) {
        Watch::$over = true;
        echo $words;
        exit($status);
    }
}
