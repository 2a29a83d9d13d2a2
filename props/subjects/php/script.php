<?php

/** Stands in for cyclecheck: it runs the routines that were recorded, and checks the reports. */
final class SequenceHost
{
    private static array $routines = [];
    private static array $heard = [];
    private static array $alive = [];
    private static array $forbidden = [];
    private static array $demanded = [];
    private static int $repeats = PHP_INT_MAX;
    private static int $blocks = 0;
    private static bool $isOver = false;

    public static function send(string $reports): void
    {
        foreach (explode("\n", rtrim($reports)) as $report) {
            [$word, $number] = explode(' ', "$report 0");
            self::$heard[$word][$number] = true;
            if ($word === 'created' || $word === 'freed') {
                self::$alive[$number] = $word === 'created';
            }
            if (isset(self::$forbidden[$report])) {
                self::end(1, self::$forbidden[$report] . "\nPHP broke a rule");
            }
            if ($word === 'repeated' && self::$repeats-- === 0) {
                self::finish();
            }
        }
    }

    public static function serve(string $report): int
    {
        $routine = self::$routines[$report === 'block' ? 'block ' . ++self::$blocks : $report] ?? null;
        return $routine === null || self::$isOver ? 0 : $routine() ?? 0;
    }

    public static function on(string $word, int $first, int $last, string $routine): void
    {
        for ($number = $first; $number <= $last; ++$number) {
            self::$routines["$word $number"] = $routine;
        }
    }

    public static function forbid(string $report, string $rule): void
    {
        self::$forbidden[$report] = $rule;
    }

    /** The report must come before the end, and before collections have been repeated more often. */
    public static function demand(string $report, string $rule, int $repeats = PHP_INT_MAX): void
    {
        [self::$demanded[$report], self::$repeats] = [$rule, $repeats];
        unset(self::$heard['fetched']);
    }

    public static function expect_alive(array $objects): void
    {
        self::expect('objects', array_keys(array_filter(self::$alive)), $objects);
    }

    public static function expect_destructed(array $objects): void
    {
        self::expect('destructed', array_keys(self::$heard['destruct'] ?? []), $objects);
    }

    private static function expect(string $what, array $found, array $wanted): void
    {
        sort($found);
        if ($found !== $wanted) {
            $line = debug_backtrace(DEBUG_BACKTRACE_IGNORE_ARGS)[1]['line'];
            self::end(1, sprintf('line %d: %s should be [%s], and are [%s]', $line, $what, implode(' ', $wanted), implode(' ', $found)));
        }
    }

    public static function finish(): void
    {
        foreach (self::$demanded as $report => $rule) {
            [$word, $number] = explode(' ', $report);
            isset(self::$heard[$word][$number]) || self::end(1, "$rule\nPHP broke a rule");
        }
        self::end(0, 'PHP kept the rules');
    }

    /** PHP runs more destructors after exit(); their routines do not. */
    private static function end(int $status, string $words): void
    {
        if (!self::$isOver) {
            self::$isOver = true;
            echo $words, "\n";
            exit($status);
        }
    }
}

Run::start();
