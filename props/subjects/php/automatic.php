<?php

/**
 * PHP's threshold cannot be set, so its root buffer is filled until only so much room is left.
 * Collection is enabled only around the operation that a statement is about.
 */
final class Automatic
{
    /** Each costs a walk of the whole buffer. */
    private const MOST_FILLS = 4;
    /** PHP raises its threshold after a run that frees under 100. */
    private const RINGS = 120;
    /** More than the places that one statement of the driver's leaves free in the buffer. */
    private const PLUGS = 32;

    public static bool $isOn = false;
    /** @var list<stdClass> */
    private static array $filler = [];
    /** @var list<stdClass> */
    private static array $plugs = [];
    private static int $room = PHP_INT_MAX;
    private static int $fills = 0;

    /** Possible roots are buffered from now on, enabled or not. */
    public static function start(): void
    {
        gc_enable();
        gc_disable();
    }

    public static function begin(int $room): void
    {
        [self::$isOn, self::$room, self::$fills] = [true, $room, 0];
        self::refill();
    }

    public static function refill(): void
    {
        self::$plugs = [];
        if (self::$room < 10000 && self::$fills++ < self::MOST_FILLS) {
            self::leaveRoomFor(self::$room);
        }
    }

    /** The last of so many possible roots will start a collection. */
    public static function leaveRoomFor(int $roots): void
    {
        for ($i = 0; $i < self::RINGS; ++$i) {
            $ring = new stdClass();
            $ring->self = $ring;
        }
        unset($ring);
        $wanted = gc_status()['threshold'] - gc_status()['roots'] - $roots;
        while (count(self::$filler) < $wanted) {
            self::$filler[] = new stdClass();
        }
        // Releasing a copy makes each a possible root.
        array_reverse(array_slice(self::$filler, 0, max($wanted, 0)));
    }

    /** Returns what resume() needs. */
    public static function pause(): bool
    {
        $wasEnabled = gc_enabled();
        gc_disable();
        return $wasEnabled;
    }

    public static function resume(bool $wasEnabled = true): void
    {
        if ($wasEnabled && self::$isOn) {
            self::plug();
            gc_enable();
        }
    }

    /** A possible root that finds a free place in a full buffer starts no collection. */
    public static function plug(): void
    {
        ['roots' => $roots, 'threshold' => $threshold] = gc_status();
        for ($i = 0; $i < self::PLUGS && $roots + 1 >= $threshold; ++$i) {
            self::$plugs[] = $plug = new stdClass();
            unset($plug);
        }
    }
}
