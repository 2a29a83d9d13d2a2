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
    public static array $checks = [];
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
    if (!Watch::$over && isset(Watch::$checks[count(Watch::$destructed) + 1])) {
        Watch::$checks[count(Watch::$destructed) + 1]($object, gc_status()['runs'] !== Watch::$run);
    }
    Watch::$run = gc_status()['runs'];
    Watch::$destructed[] = $object;
    return !Watch::$over;
}

function before_destructor(int $nth, Closure $check): void
{
    Watch::$checks[$nth] = $check;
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
        $line = debug_backtrace(DEBUG_BACKTRACE_IGNORE_ARGS)[1]['line'];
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

/** The last check: what the rules demand at the moment when the recorded run broke them. */
function judge(string $what, array $found, array $wanted): void
{
    differs($what, $found, $wanted) ? finish(1, "PHP broke a rule\n") : finish();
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
