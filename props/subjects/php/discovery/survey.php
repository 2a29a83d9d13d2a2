<?php
// Drives discovery. Each instance that is found leads to calls that may find more.
declare(strict_types=1);

namespace Cyclecheck;

final class Survey
{
    private const MOST_WAYS = 12;
    private const MOST_RETURNED = 3;

    /** @var array<string, \ReflectionClass> those that can have instances */
    private array $classes = [];
    /** @var array<string, Callee> that need no instance */
    private array $makers = [];
    /** @var array<string, list<Callee>> by class: the functions that take one first, as methods do */
    private array $functions = [];
    /** @var array<string, list<Recipe>> by class: up to two that hold nothing */
    private array $receivers = [];
    /** @var array<string, array<string, Recipe>> by class */
    private array $ways = [];
    /** @var array<string, list<array>> by class */
    private array $kinds = [];
    private array $errors = [];
    private array $done = [];
    private array $usedSkips = [];

    /** @param list<\ReflectionExtension> $extensions */
    public function __construct(array $extensions, private array $skipped, private Workers $workers)
    {
        foreach ($extensions as $extension) {
            $this->classes += array_filter($extension->getClasses(), fn ($each) => !$each->isInterface() && !$each->isAbstract() && !$each->isEnum());
        }
        $this->classes = array_column($this->classes, null, 'name');
        ksort($this->classes);
        foreach ($this->classes as $name => $class) {
            $constructor = $class->getConstructor();
            $form = "\$y = new $name(%s);";
            $this->makers[$name] = $constructor ? Callee::of($name, $form, $constructor) : new Callee($name, $form);
            foreach ($class->getMethods(\ReflectionMethod::IS_STATIC) as $method) {
                $this->addMaker("$name::$method->name", $method);
            }
        }
        foreach ($extensions as $extension) {
            foreach ($extension->getFunctions() as $name => $function) {
                $this->addMaker($name, $function);
                $callee = Callee::of($name, "\$y = $name(\$x, %s);", $function);
                $this->functions[array_shift($callee->parameters)[0] ?? ''][] = $callee;
            }
        }
    }

    /** Only those that say that they return an instance are called. */
    private function addMaker(string $site, \ReflectionFunctionAbstract $function): void
    {
        $types = preg_split('/[|?]/', (string) ($function->getReturnType() ?? $function->getTentativeReturnType()));
        $isUntyped = $types === [''] && $function instanceof \ReflectionMethod;
        if ($isUntyped || array_intersect($types, ['static', 'self', ...array_keys($this->classes)])) {
            $this->makers[$site] = Callee::of($site, "\$y = $site(%s);", $function);
        }
    }

    private function skips(string $site): bool
    {
        $used = array_filter($this->skipped, fn ($pattern) => array_filter(
            [$pattern, "*::$pattern", "$pattern::*", "*\\$pattern", "*\\$pattern::*"],
            fn ($whole) => fnmatch($whole, $site, FNM_NOESCAPE | FNM_CASEFOLD),
        ));
        $this->usedSkips += $used;
        return $used !== [];
    }

    /** @return list<Callee> */
    private function membersOf(string $class): array
    {
        $members = [...Callee::membersOf($this->classes[$class]), ...$this->functions[$class] ?? []];
        return array_filter($members, fn ($each) => !$this->skips($each->site));
    }

    public function take(array $results): void
    {
        foreach ($results as $result) {
            $type = $result instanceof Recipe ? $result->type : $result['type'] ?? $result['refused'];
            if (!isset($this->classes[$type]) || $this->skips($type)) {
                continue;
            }
            match (true) {
                $result instanceof Recipe => $this->addRecipe($result),
                isset($result['refused']) => $this->errors[$type] = $result['error'],
                isset($result['kind']) => $this->kinds[$type][] = $result,
                default => write($result),
            };
        }
    }

    private function addRecipe(Recipe $recipe): void
    {
        $type = $recipe->type;
        if (count($this->receivers[$type] ?? []) < 2) {
            $plain = clone $recipe;
            $plain->code = str_replace('$v', '(' . ($recipe->value ?? new Value())->expression('') . ')', $recipe->code);
            $plain->value = null;
            $this->receivers[$type][] = $plain;
        }
        $isReturned = fn (Recipe $each) => $each->site !== $type && preg_match('/^\$x = .*\z/m', $each->code);
        $like = array_filter($this->ways[$type] ?? [], fn ($each) => $isReturned($each) == $isReturned($recipe));
        if ($recipe->value && substr_count($recipe->code, "\n") < 4 && count($like) < ($isReturned($recipe) ? self::MOST_RETURNED : self::MOST_WAYS)) {
            $this->ways[$type][$recipe->site . strrchr("\n$recipe->code", "\n")] ??= $recipe;
        }
    }

    private function isNew(string $key): bool
    {
        return !isset($this->done[$key]) && $this->done[$key] = true;
    }

    /** What can be tried with all that is known so far, and has not been. */
    private function tasks(): array
    {
        $instances = [];
        foreach ($this->receivers as $class => [$recipe]) {
            $isPlain = !str_contains($recipe->code, "\n");
            $instances[$class] = $isPlain ? substr($recipe->code, 5, -1) : '(function () { ' . str_replace("\n", ' ', $recipe->code) . ' return $x; })()';
        }
        $tasks = [];
        $search = function (Callee $callee, Recipe $receiver) use (&$tasks, $instances): void {
            $types = preg_split('/[|?]/', implode('|', array_column($callee->parameters, 0)));
            $known = array_filter($types, fn ($type) => array_filter(array_keys($instances), fn ($class) => is_a($class, $type, true)));
            if ($this->isNew("$receiver->code $callee->form " . count($known))) {
                $tasks[] = (new Search($instances, $callee, $receiver))->run(...);
            }
        };
        foreach ($this->makers as $site => $callee) {
            $this->skips($site) || $search($callee, new Recipe(type: isset($this->classes[$site]) ? $site : ''));
        }
        foreach ($this->receivers as $class => $recipes) {
            $members = $this->membersOf($class);
            foreach ($members as $callee) {
                array_map(fn ($receiver) => $search($callee, $receiver), $callee->parameters ? $recipes : [end($recipes)]);
            }
            if ($this->isNew("instance $class")) {
                write($recipes[0]->case(['instance']));
                $tasks[] = fn () => examine_subclass($recipes[0]);
            }
            foreach ($this->ways[$class] ?? [] as $way) {
                if ($this->isNew("way $way->code")) {
                    $tasks[] = (new Way($way, $members))->examine(...);
                }
            }
        }
        return $tasks;
    }

    public function run(): void
    {
        while (microtime(true) < $this->workers->deadline && $tasks = $this->tasks()) {
            $this->take($this->workers->run('calls', $tasks));
        }
        foreach ($this->workers->crashes as $recipe) {
            write($recipe->case(['call'], [], $recipe->site));
        }
        $isCutShort = microtime(true) >= $this->workers->deadline;
        foreach (array_keys($this->classes) as $class) {
            $kinds = $this->kinds[$class] ?? [];
            $isReached = isset($this->receivers[$class]) && !$isCutShort;
            $state = $this->skips($class) ? 'skipped' : ($kinds ? 'holds' : ($isReached ? 'empty' : 'unreached'));
            $note = $isCutShort ? 'time ran out' : ($state === 'unreached' ? substr(strtok($this->errors[$class] ?? 'nothing returned one', "\n"), 0, 100) : '');
            write(['state' => $state, 'type' => $class, 'ways' => count($kinds), 'note' => $note]);
            foreach ($kinds as $index => $kind) {
                $name = preg_replace('/[^A-Za-z0-9]/', '', ucfirst($class)) . 'Way' . $index + 1;
                $base = isset($kind['base']) ? ["#[AllowDynamicProperties] class $name extends $kind[base] {}"] : [];
                write(['kind' => $name, 'paragraphs' => array_values(array_filter([$kind['head'], ...$base, "final class Of$name $kind[body]"]))] + $kind);
            }
        }
        foreach ($this->workers->unchecked as $words => $count) {
            write(['count' => $count, 'of' => $words]);
        }
        foreach (array_diff_key($this->skipped, $this->usedSkips) as $pattern) {
            write(['warning' => "--skip $pattern matches nothing"]);
        }
    }
}
