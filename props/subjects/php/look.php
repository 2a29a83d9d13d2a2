<?php

/** Shows the heap to cyclecheck. That needs checked/inspector.c, or looking would make possible roots. */
final class Look
{
    /** @var list<string> */
    private array $lines = [];

    public static function answer(): string
    {
        cyclecheck_protect(true);
        $lines = (new self())->describe();
        cyclecheck_protect(false);
        return $lines . "done\n";
    }

    /** @return array<int, int> by number, each too high by the same amount */
    private static function counts(WeakMap $numbers): array
    {
        $counts = [];
        foreach ($numbers as $object => $number) {
            $counts[$number] = cyclecheck_count($object);
        }
        return $counts;
    }

    private static function view(mixed $value): string
    {
        return match (true) {
            is_int($value) => "$value",
            is_string($value) => $value === 'literal' ? 'literal' : 'string',
            is_array($value) => cyclecheck_count($value) === 0 ? 'constarray' : 'array',
            !is_object($value) => 'resource',
            isset(Run::$alive[$value]) => 'object:' . Run::$alive[$value],
            default => $value instanceof WeakMap ? 'weakmap' : 'weakref',
        };
    }

    private function describe(): string
    {
        static $excess;
        if ($excess === null) {
            $heldOnce = new stdClass();
            $numbers = new WeakMap();
            $numbers[$heldOnce] = 0;
            $excess = self::counts($numbers)[0] - 1;
        }
        $counts = self::counts(Run::$alive);
        $scopes = [];
        foreach (Scope::$all ?? [] as $scope => $number) {
            $scopes[$number] = $scope;
        }
        foreach (Run::$alive as $object => $number) {
            if ($number <= Run::$madeBefore) {  // a known bug has kept it, and it may have other keys
                continue;
            }
            $this->lines[] = "value $number " . ($counts[$number] - $excess) . "\n";
            $this->describeMembers($scopes[$number] ?? $object, Run::$kinds[$number] ?? '');
        }
        foreach (Run::$variables as $number => $name) {
            if (isset($GLOBALS[$name])) {
                $this->lines[] = "variable $number " . self::view($GLOBALS[$name]) . "\n";
            }
        }
        return implode($this->lines);
    }

    private function describeMembers(object $holder, string $kind): void
    {
        foreach (Run::$keys as $index => $key) {
            $member = match (true) {
                $holder instanceof Node => $holder->{$key} ?? null,
                $kind === '' => null,
                $kind::FORM === 'holder' => $kind::get($holder, $index),
                default => $key === '0' ? $kind::get($holder) : null,
            };
            if ($member !== null) {
                $this->lines[] = "member $key " . self::view($member) . "\n";
            }
        }
    }
}
