<?php

/**
 * Starts a collection at the Nth possible root, a few times in a sequence, and leaves the rest to PHP.
 * With an N of 0 it never stops. Collection is enabled only around the operation that a statement is
 * about.
 *
 * A checked build can be told to. In any other the threshold cannot be set. So the possible roots that
 * statements add are counted, and once a collection is due the root buffer is filled.
 */
final class Automatic
{
    /** Each costs a walk of the whole buffer. */
    private const MOST_FILLS = 4;
    private const USUAL_ROOT_BUFFER = 10000;
    /** PHP raises its threshold after a run that frees under 100. */
    private const RINGS = 120;
    /** More than the places that one statement leaves free in the buffer. */
    private const PLUGS = 32;

    public static bool $isOn = false;
    /** @var list<stdClass> */
    private static array $filler = [];
    /** @var list<stdClass> */
    private static array $plugs = [];
    private static int $rootBuffer = PHP_INT_MAX;
    /** The possible roots to come, of which the last starts a collection. */
    private static int $room = PHP_INT_MAX;
    private static int $rootsAsEnabled = 0;
    private static int $fills = 0;
    private static bool $isChecked = false;
    private static bool $isFull = false;
    private static bool $waitsForValue = false;

    public static function begin(int $rootBuffer): void
    {
        [self::$isOn, self::$rootBuffer, self::$fills] = [true, $rootBuffer, 0];
        if (self::$isChecked = function_exists('cyclecheck_collect_after')) {
            self::leaveToPhp();
        }
        self::collected();
    }

    /** After a collection that nobody asked for. PHP's own pacing then starts from the Nth root. */
    public static function hasCollected(): void
    {
        if (self::$isChecked && self::$rootBuffer !== 0 && ++self::$fills === self::MOST_FILLS) {
            self::leaveToPhp();
        }
    }

    private static function leaveToPhp(): void
    {
        cyclecheck_collect_after(-1, min(self::$rootBuffer, self::USUAL_ROOT_BUFFER) + 1);
    }

    public static function collected(): void
    {
        [self::$plugs, self::$room, self::$isFull] = [[], self::$rootBuffer, false];
        if (self::$isChecked && self::$fills < self::MOST_FILLS && self::$rootBuffer !== self::USUAL_ROOT_BUFFER) {
            cyclecheck_collect_after(self::$rootBuffer);
        }
    }

    /** Lets a collection start in this statement, or if it makes a value, in the store of that. */
    public static function allow(string $statement, string $holderKind): void
    {
        $isOneStep = $holderKind === '' || constant("Of$holderKind::IS_ATOMIC");
        $makesValue = match ($statement) {
            'object', 'mortal', 'weakref', 'deref', 'holder', 'mortal-holder', 'sealed', 'frame' => true,
            default => false,
        };
        self::$waitsForValue = $isOneStep && $makesValue;
        self::resume($isOneStep && !$makesValue);
    }

    public static function allowStore(): void
    {
        self::resume(self::$waitsForValue);
        self::$waitsForValue = false;
    }

    /** Returns what resume() needs. */
    public static function pause(): bool
    {
        if (!gc_enabled()) {
            return false;
        }
        gc_disable();
        self::$room -= self::$isChecked ? 0 : max(0, gc_status()['roots'] - self::$rootsAsEnabled);
        return true;
    }

    public static function resume(bool $wasEnabled): void
    {
        if (!$wasEnabled || !self::$isOn) {
            return;
        }
        $isDue = !self::$isChecked && self::$room <= 1 && !self::$isFull && !Run::isCollecting();
        if ($isDue && (self::$rootBuffer === 0 || self::$fills++ < self::MOST_FILLS)) {
            self::fill();
        }
        // As new possible roots, these two would start the collection before the statement's store.
        hand()->isEmpty();
        Run::$selves->isEmpty();
        self::plug();
        self::$rootsAsEnabled = self::$isChecked ? 0 : gc_status()['roots'];
        gc_enable();
    }

    private static function fill(): void
    {
        for ($i = 0; $i < self::RINGS; ++$i) {
            $ring = new stdClass();
            $ring->self = $ring;
        }
        unset($ring);
        $wanted = gc_status()['threshold'] - gc_status()['roots'];
        while (count(self::$filler) < $wanted) {
            self::$filler[] = new stdClass();
        }
        // Releasing a copy makes each a possible root.
        array_reverse(array_slice(self::$filler, 0, max($wanted, 0)));
        self::$isFull = true;
    }

    /** A possible root that finds a free place in a full buffer starts no collection. */
    private static function plug(): void
    {
        for ($i = 0; $i < self::PLUGS && self::$isFull; ++$i) {
            self::$plugs[] = $plug = new stdClass();
            unset($plug);
        }
    }
}
