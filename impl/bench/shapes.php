<?php
// The PHP side of the benchmark: php shapes.php SHAPE VALUES heap COUNT, or SHAPE VALUES on|off.
// Each line printed is one sample: seconds, values freed, roots, bytes, longest pause.
declare(strict_types=1);

class Node
{
    /** @var mixed */
    public $a;
    /** @var mixed */
    public $b;
}

final class Mortal extends Node
{
    public function __destruct()
    {
    }
}

/** Finds the longest gap between calls. */
final class Pauses
{
    public static int $last = 0;
    public static int $longest = 0;

    public static function tick(): void
    {
        $now = hrtime(true);
        self::$longest = max(self::$longest, $now - self::$last);
        self::$last = $now;
    }
}

function selfRings(int $values, ?Node $touched = null): void
{
    for ($i = 0; $i < $values; $i++) {
        $copy = $touched;
        $copy = null;
        $object = new Node();
        $object->a = $object;
        if ($i % 1024 === 1023) {
            Pauses::tick();
        }
    }
}

function pairs(int $values, string $class): void
{
    for ($i = 0; $i < $values; $i += 2) {
        $first = new $class();
        $second = new $class();
        $first->a = $second;
        $second->a = $first;
    }
}

function arrayRings(int $values): void
{
    for ($i = 0; $i < $values; $i++) {
        $array = [];
        $array[0] = &$array;
        unset($array);
    }
}

function ring(int $values, bool $hasRandomEdges): Node
{
    $nodes = [];
    for ($i = 0; $i < $values; $i++) {
        $nodes[] = new Node();
    }
    for ($i = 0, $random = 1; $i < $values; $i++) {
        $random = $random * 48271 % 2147483647;
        $nodes[$i]->a = $nodes[($i + 1) % $values];
        $nodes[$i]->b = $nodes[($hasRandomEdges ? $random : $i + $values - 1) % $values];
    }
    return $nodes[0];
}

function growingList(int $values): Node
{
    $last = new Node();
    for ($i = 1; $i < $values; $i++) {
        $next = new Node();
        $next->a = $last;
        $last->b = $next;
        $last = $next;
        if ($i % 1024 === 1023) {
            Pauses::tick();
        }
    }
    return $last;
}

function touchedList(int $liveValues, int $garbage): Node
{
    $wasEnabled = gc_enabled();
    gc_disable();
    $live = growingList($liveValues);
    if ($wasEnabled) {
        gc_enable();
    }
    selfRings($garbage, $live);
    return $live;
}

/** Returns the object that keeps the shape live, if it has one. */
function build(string $shape, int $values): ?Node
{
    $live = null;
    match ($shape) {
        'self' => selfRings($values),
        'pairs' => pairs($values, Node::class),
        'destructors' => pairs($values, Mortal::class),
        'arrays' => arrayRings($values),
        'ring' => ring($values, false),
        'random-garbage' => ring($values, true),
        'random-live' => $live = ring($values, true),
        'growing' => $live = growingList($values),
        'touched' => $live = touchedList(intdiv($values * 3, 10), intdiv($values * 7, 10)),
    };
    return $live;
}

[, $shape, $values, $mode] = $argv;
gc_enable();
if ($mode !== 'on') {
    gc_disable();
}
if ($mode !== 'heap') {
    $start = Pauses::$last = hrtime(true);
    $live = build($shape, (int) $values);
    printf("%.9f 0 0 0 %.9f\n", (hrtime(true) - $start) / 1e9, Pauses::$longest / 1e9);
    exit(0);
}
$empty = memory_get_usage();
for ($round = 0; $round <= (int) $argv[4]; $round++) {
    $live = build($shape, (int) $values);
    [$bytes, $roots] = [memory_get_usage() - $empty, gc_status()['roots']];
    $start = hrtime(true);
    $freed = gc_collect_cycles();
    $seconds = (hrtime(true) - $start) / 1e9;
    if ($round > 0) {
        printf("%.9f %d %d %d %.9f\n", $seconds, $freed, $roots, $bytes, $seconds);
    }
    $live = null;
    gc_collect_cycles();
    gc_mem_caches();  // or the free lists grow more scattered each round, and PHP slower
}
