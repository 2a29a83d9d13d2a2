<?php

/** A place, as PHP source. */
final class Place
{
    /** @param string $holder for a member of a kind, the call of its class, less the method's name */
    public function __construct(public string $code, private string $kind = '', private string $holder = '') {}

    public function value(): string
    {
        return "($this->code ?? null)";
    }

    public function store(string $value): string
    {
        return $this->kind === '' ? "$this->code = $value" : "$this->kind::set($this->holder, $value)";
    }

    public function remove(): string
    {
        return $this->kind === '' ? "unset($this->code)" : "$this->kind::remove($this->holder)";
    }

    /** Whether a collection could start only once a write here is complete. */
    public function isAtomic(): bool
    {
        return $this->kind === '' ? $this->isPlain() : !str_contains($this->holder, '::get(') && $this->kind::IS_ATOMIC;
    }

    public function isPlain(): bool
    {
        return !str_contains($this->code, '::get(');
    }
}

/** Turns requests into PHP source, and runs it. */
final class Source
{
    /** @var array<string, string> by their source */
    private static array $functions = [];
    /** @var array<string, int> */
    private static array $indices = [];

    private static function execute(string $code): mixed
    {
        if (!isset(self::$functions[$code])) {
            $name = 'statement' . count(self::$functions);
            eval("function $name() { $code; }");
            self::$functions[$code] = $name;
        }
        return self::$functions[$code]();
    }

    /** 'array', the class of a kind, 'Node', 'WeakMap', 'WeakReference', or ''. */
    private static function sort(string $code): string
    {
        self::execute("hand()->push($code ?? null)");
        $sort = match (true) {
            !is_object(hand()->top()) => is_array(hand()->top()) ? 'array' : '',
            hand()->top() instanceof Node => 'Node',
            default => Run::$known[Run::$alive[hand()->top()] ?? 0] ?? hand()->top()::class,
        };
        hand()->pop();
        return $sort;
    }

    private static function isObject(Place $place): bool
    {
        $sort = self::sort($place->code);
        return $sort === 'Node' || str_starts_with($sort, 'Of');
    }

    /** For a place such as "3.next.0"; null if its path cannot be followed. */
    private static function place(string $text): ?Place
    {
        $keys = explode('.', $text);
        $variable = array_shift($keys);
        $place = new Place($variable === 'this' ? 'Run::$selves->top()' : "\$GLOBALS['v$variable']");
        foreach ($keys as $key) {
            $sort = self::sort($code = $place->code);
            if ($sort === 'Node' || $sort === 'array') {
                $place = new Place($code . ($sort === 'Node' ? "->{'$key'}" : ($key === '[]' ? $key : "['$key']")));
            } elseif (is_subclass_of($sort, Sealed::class)) {
                $place = new Place($key === '0' ? "$sort::get($code ?? null)" : 'null');
            } elseif (is_subclass_of($sort, Holder::class)) {
                $holder = "$code ?? null, " . self::$indices[$key];
                $place = new Place("$sort::get($holder)", $sort, $holder);
            } else {
                return null;
            }
        }
        return $place;
    }

    /** Evaluates $code now, while no collection can start. */
    private static function inHand(string $code): string
    {
        self::execute("hand()->push($code)");
        return 'take()';
    }

    private static function make(string $code, string $kind = ''): string
    {
        $value = self::inHand($code);
        Run::made($kind);
        return $value;
    }

    private static function holder(string $kind, bool $isMortal): string
    {
        $base = substr($kind, 2);
        $class = $isMortal ? "Mortal$base" : $base;
        if ($isMortal && !class_exists($class)) {
            eval("#[AllowDynamicProperties] final class $class extends $base { use Destructs; }");
        }
        return self::make("$kind::make('$class', " . count(self::$indices) . ')', $kind);
    }

    private static function frame(string $kind): string
    {
        hand()->push($kind::CLOSES ? new Scope(Run::$made + 1) : new MortalScope(Run::$made + 1));
        return self::make("$kind::make()", $kind);
    }

    /** Reports the target before it is stored, in case it is one that PHP is freeing. */
    private static function fetch(Place $weak): string
    {
        self::execute("hand()->push({$weak->code}->get())");
        Run::send('fetched ' . (hand()->top() === null ? 'null' : Run::$alive[hand()->top()] ?? PHP_INT_MAX));
        return 'take()';
    }

    /** An assignment to a member of a kind has no result of its own. */
    private static function during(string $kind, Place $p, ?Place $q): string
    {
        $operand = match (true) {
            $q === null => $p->value(),
            str_starts_with($p->store(''), 'Of') && str_contains($p->store(''), '::set(') => "[{$q->value()}, {$p->store($q->value())}][0]",
            default => $p->store($q->value()),
        };
        $mayEnd = $kind === 'OfLoop' ? 'Run::mayRelease();' : '';  // a loop may take no turn
        return "hand()->push($operand); $mayEnd $kind::run('Run::turn')";
    }

    /** @param list<string> $words a request */
    public static function run(array $words): void
    {
        $verb = array_shift($words);
        match ($verb) {
            'begin' => self::begin($words),
            'collect', 'shutdown' => Run::collect(),
            'gc-on', 'gc-off' => Automatic::$isOn = $verb === 'gc-on',
            default => self::statement($verb, $words),
        };
    }

    /** @param list<string> $words the size of the root buffer, and the keys */
    private static function begin(array $words): void
    {
        Automatic::begin((int) array_shift($words));
        self::$indices = array_flip($words);
    }

    /** @param list<string> $words */
    private static function statement(string $verb, array $words): void
    {
        $hasWord = in_array($verb, ['integer', 'holder', 'mortal-holder', 'sealed', 'frame', 'during'], true);
        $word = $hasWord ? array_shift($words) : '';
        $places = array_map(self::place(...), $words);
        if (in_array(null, $places, true)) {
            return;
        }
        [$p, $q, $r] = $places + [null, null, null];
        $isEntry = fn (Place $map, Place $key): bool => self::sort($map->code) === 'WeakMap' && self::isObject($key);
        $code = match ($verb) {
            'null' => $p->store('null'),
            'integer' => $p->store($word),
            'string' => $p->store("str_repeat('s', 2)"),
            'literal' => $p->store("'literal'"),
            'array' => $p->store('array_filter([0])'),
            'constarray' => $p->store('[]'),
            'object' => $p->store(self::make('new Node()')),
            'mortal' => $p->store(self::make('new Mortal()')),
            'holder', 'mortal-holder' => $p->store(self::holder("Of$word", $verb !== 'holder')),
            'sealed' => $p->store(self::make("Of$word::make({$q->value()})", "Of$word")),
            'frame' => $p->store(self::frame("Of$word")),
            'resource' => $p->store("fopen('php://memory', 'r')"),
            'weakmap' => $p->store('new WeakMap()'),
            'copy' => $p->store($q->value()),
            'bind' => "$p->code = &$q->code",
            'weakref' => self::isObject($q) ? $p->store(self::inHand("WeakReference::create({$q->value()})")) : '',
            'deref' => self::sort($q->code) === 'WeakReference' ? $p->store(self::fetch($q)) : '',
            'lookup' => $isEntry($q, $r) ? $p->store("{$q->value()}[$r->code] ?? null") : '',
            'attach' => $isEntry($p, $q) ? "{$p->value()}->offsetSet({$q->value()}, {$r->value()})" : '',
            'detach' => $isEntry($p, $q) ? "{$p->value()}->offsetUnset({$q->value()})" : '',
            'unset' => $p->remove(),
            'during' => self::during("Of$word", $p, $q),
            'resume' => self::sort($p->code) . "::resume({$p->value()})",
        };
        $isAtomic = $p->isAtomic() && ($q?->isPlain() ?? true) && ($r?->isPlain() ?? true);
        self::execute($isAtomic ? "Automatic::resume(); $code; gc_disable()" : $code);
    }
}
