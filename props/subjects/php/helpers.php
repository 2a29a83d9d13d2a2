<?php
// What follows watches the objects without holding them or making them possible roots.

final class Thrown extends Exception {}

final class Watch
{
    public static WeakMap $alive;
    public static WeakMap $weak;
    public static SplStack $hand;
    public static int $made = 0;
    public static array $destructed = [];
    public static bool $collecting = false;
    public static int $fuel = 0;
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
    Watch::$hand = new SplStack();
}

/** A new object. Objects are numbered from 1. */
function make(string $class): Node
{
    Watch::$hand->push(new $class());
    Watch::$alive[Watch::$hand->top()] = ++Watch::$made;
    return Watch::$hand->pop();
}

function watch(WeakReference $reference): WeakReference
{
    Watch::$weak[$reference] = true;
    return $reference;
}

/** Notes that an object's destructor starts, and says whether its body is to run. */
function destructing(int $object): bool
{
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
    $numbers = [];
    foreach (Watch::$alive as $number) {
        $numbers[] = $number;
    }
    return $numbers;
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
