<?php
// Examines one way in which a type holds a value: what gives that back, and what gives it up.
declare(strict_types=1);

namespace Cyclecheck;

final class Way
{
    private const MOST_RELEASES = 6;

    private string $get = '';
    private string $store = '';

    /** @param list<Callee> $members */
    public function __construct(private Recipe $recipe, private array $members) {}

    /** Yields cases, a kind, and recipes for what is made from the instance. */
    public function examine(): iterable
    {
        $recipe = $this->recipe;
        try {
            $run = new Run($recipe, 'as a way');
            $run->execute($recipe->code);
            [$held, $isIterable] = [$run->held(), $run->x instanceof \Traversable];
            $run->x = null;
            $isInOwnCycle = $run->held() > 0;
            if ($held <= 0 || $run->left() !== 0) {
                return;
            }
        } catch (\Throwable) {
            return;
        }
        $isProperty = str_ends_with($recipe->site, '$anything');
        yield $recipe->case(['way', ...$isProperty ? ['property'] : ($isIterable ? ['iterable'] : [])]);
        $releases = [];
        foreach ($this->statements() as [$site, $statement]) {
            $outcome = Outcome::of($recipe, $statement, null, $site);
            $usesW = str_contains($statement, '$w');
            if ($outcome?->resultClass && $outcome->heldByResult > 0 && !$usesW && $this->isCollected()) {
                yield $recipe->then('$x' . substr($statement, 2), null, $outcome->resultClass, $site);
            }
            if ($outcome && $outcome->left !== 0) {
                yield from leaks($recipe, $statement, null, $site, $outcome);
            }
            if (!$outcome || $outcome->error || $outcome->left !== 0) {
                continue;
            }
            if ($outcome->isResultV && $outcome->heldAfter === $held && !$usesW && $this->get === '') {
                $again = Outcome::of($recipe->then($statement, null, $recipe->type, $site), $statement, null, $site);
                $this->get = $again?->isResultV ? substr($statement, 5, -1) : '';
            }
            if ($outcome->mostHeld === 0) {
                $releases[$site] ??= preg_replace('/^\$y = /', '', $statement);
                $this->store = $this->store ?: ($outcome->storesW && $usesW && $site === $recipe->site ? $releases[$site] : '');
            }
        }
        foreach (array_slice($releases, 0, self::MOST_RELEASES) as $site => $release) {
            $blanks = ['release' => $release, 'get' => $this->get];
            yield ['way' => $recipe->then($release, null, '', '')->oneLine()] + $recipe->case(['release', ...$this->get ? ['get'] : []], $blanks, $site);
        }
        yield $this->kind($isInOwnCycle);
    }

    /** Whether a fault in what is made from the instance would be that thing's own. */
    private function isCollected(): bool
    {
        $value = $this->recipe->value->expression('public $cycle;');
        return evaluated("\$v = $value; {$this->recipe->code} \$v->cycle = \$x; \$weak = WeakReference::create(\$v);" .
            'unset($v, $x, $y); gc_collect_cycles(); return [$weak->get() === null];')[0];
    }

    /** @return iterable<array{string, string}> each site, with a statement that may use $w */
    private function statements(): iterable
    {
        $lines = explode("\n", $this->recipe->code);
        if (!str_starts_with(end($lines), '$x = ')) {
            yield [$this->recipe->site, str_replace('$v', '$w', end($lines))];
        }
        foreach ($this->members as $callee) {
            $lists = [[[]], [['0'], ['1'], ["'a'"], ['$w']], [['0', '$w'], ['1', '$w'], ["'a'", '$w']]][$callee->required()] ?? [];
            foreach ($lists as $arguments) {
                yield [$callee->site, $callee->statement($arguments)];
            }
        }
    }

    private function kind(bool $isInOwnCycle): array
    {
        $recipe = $this->recipe;
        $code = str_replace("\n", ' ', $recipe->code);
        $members = [
            ...$isInOwnCycle ? ["static function allows(): string { return parent::allows() . ' frees-at-zero'; }"] : [],
            'static function value() { return ' . $recipe->value->expression('public array $members = [];') . '; }',
            "static function hold(\$v) { $code return \$x; }",
            ...$this->get ? ["static function fetch(\$x) { return $this->get; }"] : [],
            ...$this->get && $this->store ? ['static function store($x, $v) { ' . str_replace('$w', '$v', $this->store) . ' }'] : [],
        ];
        return ['kind' => '', 'type' => $recipe->type, 'way' => $code, 'runs' => true, 'head' => $recipe->head,
            'body' => "extends Carrier\n{\n    " . implode("\n    ", $members) . "\n}"];
    }
}

/** The cases and the kind of a subclass, which has properties and may have a destructor. */
function examine_subclass(Recipe $recipe): iterable
{
    $class = $recipe->type;
    $construction = "\$x = new $class(";
    if ((new \ReflectionClass($class))->isFinal() || str_contains($recipe->code, "\n") || !str_starts_with($recipe->code, $construction)) {
        return;
    }
    $arguments = substr($recipe->code, strlen($construction), -2);
    $subclass = new Recipe("\$x = new class ($arguments) extends $class { public \$anything; };\n\$x->anything = \$v;", new Value(), $class, '', $recipe->head);
    yield (new Recipe("\$x = new class () extends $class { public \$anything; function __construct() {} };", null, $class))->case(['bare']);
    try {
        $run = new Run($subclass, 'as a subclass');
        $run->execute($subclass->code);
        if ($run->x->anything !== $run->v || $run->left() !== 0) {
            return;
        }
    } catch (\Throwable) {
        return;
    }
    yield $subclass->case(['way', 'property']);
    yield ['kind' => '', 'type' => $class, 'way' => str_replace("\n", ' ', $subclass->code), 'runs' => true, 'head' => $recipe->head,
        'base' => $class, 'body' => "extends Properties\n{\n    static function make(string \$class, int \$size): object { return new \$class($arguments); }\n}"];
}
