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

function expect(string $what, array $found, array $wanted): void
{
    sort($found);
    if ($found !== $wanted) {
        $line = debug_backtrace(DEBUG_BACKTRACE_IGNORE_ARGS)[0]['line'];
        printf("line %d: %s should be [%s], and are [%s]\n", $line, $what, implode(' ', $wanted), implode(' ', $found));
        exit(1);
    }
}
