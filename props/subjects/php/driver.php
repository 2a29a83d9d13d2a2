<?php
// A driver for cyclecheck's line protocol, which runs the statements on PHP's own heap.
//
// Watching must add no holder and no possible root. So no object is ever put in a variable of the
// driver's or passed to one of its functions: each statement becomes PHP source on $GLOBALS and
// $this, and objects are watched as the keys of a WeakMap.
declare(strict_types=1);

final class Thrown extends Exception {}

final class Run
{
    /** @var WeakMap<Node, int> the numbers of the objects that are not freed */
    public static WeakMap $alive;
    /** Carries an object past the watcher, since a variable would leave it a possible root. */
    public static SplStack $hand;
    /** @var array<int, true> the objects not yet reported freed */
    public static array $known = [];
    public static int $made = 0;
    public static string $report = '';
    public static bool $collecting = false;
    public static bool $destructed = false;
    public static int $runs = 0;

    public static function make(string $class): Node
    {
        self::$hand->push(new $class());
        self::$alive[self::$hand->top()] = ++self::$made;
        self::$known[self::$made] = true;
        self::$report .= 'created ' . self::$made . "\n";
        return self::$hand->pop();
    }

    public static function reportFrees(): void
    {
        if (count(self::$alive) === count(self::$known)) {
            return;
        }
        $gone = self::$known;
        foreach (self::$alive as $number) {
            unset($gone[$number]);
        }
        foreach (array_keys($gone) as $number) {
            unset(self::$known[$number]);
            self::$report .= "freed $number\n";
        }
    }

    /** One gc_collect_cycles() may make two runs, and each looks at the heap afresh. */
    public static function reportNewRun(): void
    {
        if (self::$collecting && gc_status()['runs'] !== self::$runs) {
            self::$report .= self::$destructed ? "repeated\n" : '';
            self::$runs = gc_status()['runs'];
        }
        self::$destructed = true;
    }

    public static function collect(): void
    {
        if (self::$collecting) {
            gc_collect_cycles();
            return;
        }
        self::$collecting = true;
        self::$report .= "started\n";
        do {
            self::$destructed = false;
            try {
                gc_collect_cycles();
            } catch (Thrown $thrown) {
                self::reportCaught($thrown);
            }
            self::reportFrees();
            self::$report .= self::$destructed ? "repeated\n" : "finished\n";
        } while (self::$destructed);
        self::$collecting = false;
    }

    public static function reportCaught(?Throwable $thrown): void
    {
        for (; $thrown !== null; $thrown = $thrown->getPrevious()) {
            self::$report .= 'caught ' . $thrown->getCode() . "\n";
        }
    }

    public static function send(string $last): void
    {
        fwrite(STDOUT, self::$report . $last . "\n");
        self::$report = '';
    }

    /**
     * Sends the report, which ends with $last, and waits for a request.
     * @return list<string>
     */
    public static function exchange(string $last): array
    {
        self::send($last);
        $line = fgets(STDIN);
        if ($line === false) {
            exit(0);
        }
        return explode(' ', rtrim($line));
    }
}

#[AllowDynamicProperties]
class Node
{
    /** Runs statements until cyclecheck says `return`, and gives the number to throw, or 0. */
    public function serve(string $greeting): int
    {
        for ($words = Run::exchange($greeting); $words[0] !== 'return'; $words = Run::exchange('done')) {
            try {
                eval($this->source($words) . ';');
            } catch (Thrown $thrown) {
                Run::reportCaught($thrown);
            }
            Run::reportFrees();
        }
        return (int) $words[1];
    }

    /** The PHP expression for a place such as "3.next.0", or null if its path cannot be followed. */
    private function expression(string $place): ?string
    {
        $keys = explode('.', $place);
        $variable = array_shift($keys);
        $code = $variable === 'this' ? '$this' : "\$GLOBALS['v$variable']";
        foreach ($keys as $key) {
            if ($key === '[]') {
                $code .= '[]';
            } elseif ($this->is($code, 'Node')) {
                $code .= "->{'$key'}";
            } elseif (eval("return is_array($code ?? null);")) {
                $code .= "['$key']";
            } else {
                return null;
            }
        }
        return $code;
    }

    private function is(string $code, string $class): bool
    {
        return eval("return ($code ?? null) instanceof $class;");
    }

    /** Reports the target before it is stored, in case it is one that PHP is freeing. */
    private function fetch(string $target, string $weak): string
    {
        eval("Run::\$hand->push({$weak}->get());");
        Run::send('fetched ' . (Run::$hand->top() === null ? 'null' : Run::$alive[Run::$hand->top()] ?? PHP_INT_MAX));
        return "$target = Run::\$hand->pop()";
    }

    /** @param list<string> $words a request */
    private function source(array $words): string
    {
        if ($words[0] === 'begin') {
            return '';
        }
        $places = [];
        foreach (array_slice($words, $words[0] === 'integer' ? 2 : 1) as $place) {
            $places[] = $this->expression($place);
        }
        if (in_array(null, $places, true)) {
            return '';
        }
        [$p, $q, $r] = $places + ['', '', ''];
        return match ($words[0]) {
            'null' => "$p = null",
            'integer' => "$p = $words[1]",
            'string' => "$p = str_repeat('s', 2)",
            'literal' => "$p = 'literal'",
            'array' => "$p = array_filter([0])",
            'constarray' => "$p = []",
            'object' => "$p = Run::make('Node')",
            'mortal' => "$p = Run::make('Mortal')",
            'resource' => "$p = fopen('php://memory', 'r')",
            'weakmap' => "$p = new WeakMap()",
            'copy' => "$p = $q ?? null",
            'bind' => "$p = &$q",
            'weakref' => $this->is($q, 'Node') ? "$p = WeakReference::create($q ?? null)" : '',
            'deref' => $this->is($q, 'WeakReference') ? $this->fetch($p, $q) : '',
            'lookup' => $this->is($q, 'WeakMap') && $this->is($r, 'Node') ? "$p = ($q ?? null)[$r] ?? null" : '',
            'attach' => $this->is($p, 'WeakMap') && $this->is($q, 'Node') ? "($p ?? null)->offsetSet($q ?? null, $r ?? null)" : '',
            'detach' => $this->is($p, 'WeakMap') && $this->is($q, 'Node') ? "($p ?? null)->offsetUnset($q ?? null)" : '',
            'unset' => "unset($p)",
            'collect', 'shutdown' => 'Run::collect()',
        };
    }
}

final class Mortal extends Node
{
    public function __destruct()
    {
        Run::reportFrees();
        Run::reportNewRun();
        $thrown = $this->serve('destruct ' . Run::$alive[$this]);
        if ($thrown !== 0) {
            throw new Thrown('', $thrown);
        }
    }
}

gc_enable();
gc_disable();  // possible roots are still buffered, and gc_collect_cycles() still works
Run::$alive = new WeakMap();
Run::$hand = new SplStack();
fgets(STDIN);  // hello
Run::$report = "driver 1\nname PHP " . PHP_VERSION . "\n"
    . "supports destructors leaf-values arrays references weak-references weak-maps exceptions append\n";
(new Node())->serve('done');
