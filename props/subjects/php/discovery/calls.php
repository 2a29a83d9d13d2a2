<?php
// Finds arguments that a function takes, by the types of its parameters, and those that it keeps.
declare(strict_types=1);

namespace Cyclecheck;

/** A constructor, function or member. */
final class Callee
{
    /**
     * @param string $form a statement with `%s` for the arguments, or for each of them
     * @param list<array{string, bool}> $parameters the type of each, and whether it is required
     */
    public function __construct(public string $site, public string $form, public array $parameters = []) {}

    public static function of(string $site, string $form, \ReflectionFunctionAbstract $function): self
    {
        return new self($site, $form, array_map(
            fn ($each) => [$each->isPassedByReference() ? '&' : (string) ($each->getType() ?? 'mixed'), !$each->isOptional()],
            $function->getParameters(),
        ));
    }

    /** @return iterable<self> */
    public static function membersOf(\ReflectionClass $class): iterable
    {
        $any = ['mixed', true];
        if ($class->implementsInterface(\ArrayAccess::class)) {
            yield new self("$class->name::offsetGet", '$y = $x[%s];', [$any]);
            yield new self("$class->name::offsetSet", '$x[%s] = %s;', [$any, $any]);
            yield new self("$class->name::offsetSet", '$x[] = %s;', [$any]);
            yield new self("$class->name::offsetUnset", 'unset($x[%s]);', [$any]);
        }
        foreach ($class->getMethods(\ReflectionMethod::IS_PUBLIC) as $method) {
            if (!$method->isStatic() && $method->name !== '__destruct') {
                yield self::of("$class->name::$method->name", "\$y = \$x->$method->name(%s);", $method);
            }
        }
        foreach ([...array_column($class->getProperties(\ReflectionProperty::IS_PUBLIC), 'name'), 'anything'] as $name) {
            yield new self("$class->name::\$$name", "\$y = \$x->$name;");
            yield new self("$class->name::\$$name", "\$x->$name = %s;", [$any]);
        }
        yield new self("$class->name::__clone", '$y = clone $x;');
    }

    public function required(): int
    {
        return count(array_filter(array_column($this->parameters, 1)));
    }

    /** @param list<string> $arguments */
    public function statement(array $arguments): string
    {
        return substr_count($this->form, '%s') > 1 ? vsprintf($this->form, $arguments) : sprintf($this->form, implode(', ', $arguments));
    }
}

final class Search
{
    private const MOST_COMBINATIONS = 150;
    private const FILLERS = [
        'int' => ['1', '0', '15'], 'float' => ['1.0'], 'bool' => ['true'], 'true' => ['true'], 'false' => ['false'],
        'string' => ["'a'", "'<a/>'", "':memory:'", "'now'", "'UTC'", "'P1D'", "'/a/'", "'.'", "'php://memory'", "'strlen'",
            "'Exception'", "'message'", "'getMessage'", "'md5'", "'sqlite::memory:'", "'SELECT 1'", "'standard'", "'a.tar'"],
        'array' => ['[1]', '[]'], 'iterable' => ['[1]'], 'callable' => ['fn () => true'], 'Closure' => ['fn () => true'],
        'object' => ['new stdClass()'], 'mixed' => ['0', "'a'", '[1]', 'new stdClass()'], 'null' => ['null'], '&' => ['$out'],
    ];

    /** @param array<string, string> $instances an expression for one, by class */
    public function __construct(private array $instances, private Callee $callee, private Recipe $receiver) {}

    /** @return list<string> */
    private static function typesIn(string $type): array
    {
        return explode('|', str_starts_with($type, '?') ? substr($type, 1) . '|null' : $type);
    }

    /** @return array<string, string> */
    private function instancesOf(string $type): array
    {
        $all = $this->instances + ['RecursiveArrayIterator' => 'new RecursiveArrayIterator([1])', 'Exception' => 'new Exception()',
            'DateTimeImmutable' => 'new DateTimeImmutable()', 'ArrayObject' => 'new ArrayObject([1])'];
        $fit = array_filter($all, fn ($class) => is_a($class, $type === 'iterable' ? \Traversable::class : $type, true), ARRAY_FILTER_USE_KEY);
        uksort($fit, fn ($a, $b) => ($b === 'RecursiveArrayIterator') <=> ($a === 'RecursiveArrayIterator'));
        return array_slice($fit, 0, 3);
    }

    /** @return list<string> */
    private function fillers(int $index): array
    {
        return array_merge(...array_map(
            fn ($type) => self::FILLERS[$type] ?? array_values($this->instancesOf($type)),
            self::typesIn($this->callee->parameters[$index][0]),
        ));
    }

    /** @return iterable<array{string, Value}> arguments that have $v */
    private function carriers(int $index): iterable
    {
        foreach (self::typesIn($this->callee->parameters[$index][0]) as $type) {
            $texts = ['mixed' => ['$v', '[$v]'], 'object' => ['$v'], 'callable' => ['$v'], 'Closure' => ['$v(...)'],
                'array' => ['[$v]', "['a' => \$v]"], 'iterable' => ['[$v]']][$type] ?? [];
            yield from array_map(fn ($text) => [$text, new Value()], $texts);
            foreach ($this->instancesOf($type) as $class => $expression) {
                if (str_starts_with($expression, "new $class(") && !(new \ReflectionClass($class))->isFinal()) {
                    yield ['$v', new Value($class, substr($expression, strlen("new $class("), -1))];
                }
            }
        }
    }

    /** @return iterable<list<string>> those that are nearest to the first of each come first */
    private function combinations(int $count): iterable
    {
        $choices = $count === 0 ? [] : array_map($this->fillers(...), range(0, $count - 1));
        $waiting = in_array([], $choices, true) ? [] : [array_fill(0, $count, 0)];
        for ($i = 0; $i < min(count($waiting), self::MOST_COMBINATIONS); ++$i) {
            yield array_map(fn ($all, $nth) => $all[$nth], $choices, $waiting[$i]);
            foreach ($waiting[$i] as $index => $nth) {
                $next = array_replace($waiting[$i], [$index => $nth + 1]);
                if ($nth + 1 < count($choices[$index]) && !in_array($next, $waiting, true)) {
                    $waiting[] = $next;
                }
            }
        }
    }

    /** Yields recipes, cases, and for a constructor that takes nothing its error. */
    public function run(): iterable
    {
        [$working, $failing, $error] = [null, null, ''];
        foreach ($this->combinations($this->callee->required()) as $each) {
            $outcome = yield from $this->attempt($each, null, $failing === null);
            if ($outcome && !$outcome->error && !$outcome->isResultFalse) {
                $working = $each;
                break;
            }
            [$failing, $error] = [$failing ?? $each, $error ?: (string) $outcome?->error];
        }
        if ($working === null && $error !== '' && $this->receiver->code === '') {
            yield ['refused' => $this->callee->site, 'error' => $error];
        }
        foreach (array_filter([$working, $failing], is_array(...)) as $arguments) {
            yield from $this->offer($arguments);
        }
    }

    /** Puts $v in each argument in turn, the optional ones too. */
    private function offer(array $arguments): iterable
    {
        foreach (array_keys($this->callee->parameters) as $index) {
            $arguments[$index] ??= $this->fillers($index)[0] ?? 'null';
            if ($index === 0 && $this->callee->required() === 0) {
                yield from $this->attempt($arguments, null, false);
            }
            foreach ($this->carriers($index) as [$text, $value]) {
                $outcome = yield from $this->attempt(array_replace($arguments, [$index => $text]), $value, true);
                if ($outcome?->mostHeld > 0 && $text === '$v' && !$outcome->error) {
                    break;
                }
            }
        }
    }

    private function attempt(array $arguments, ?Value $value, bool $repeats): \Generator
    {
        [$statement, $site] = [$this->callee->statement($arguments), $this->callee->site];
        $outcome = Outcome::of($this->receiver, $statement, $value, $site);
        if ($outcome && !$outcome->error) {
            $class = $outcome->resultClass;
            if ($class !== '') {
                yield $this->receiver->then('$x' . substr($statement, 2), $outcome->heldByResult > 0 ? $value : null, $class, $site);
            } elseif ($outcome->heldAfter > 0) {
                yield $this->receiver->then(preg_replace('/^\$y = /', '', $statement), $value, $this->receiver->type, $site);
            }
        }
        if ($outcome && ($repeats || (!$outcome->error && !$outcome->isResultFalse))) {
            yield from leaks($this->receiver, $statement, $value, $site, $outcome);
        }
        return $outcome;
    }
}
