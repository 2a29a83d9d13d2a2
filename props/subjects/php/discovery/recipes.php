<?php
// Code that makes an instance, and running it. What runs here is what a script will say.
declare(strict_types=1);

namespace Cyclecheck;

/** A class whose instances can be called, and can refer back to their holder. */
final class Value
{
    public const METHODS = 'function __invoke(...$arguments) { return true; }';

    public function __construct(public string $base = '', public string $arguments = '') {}

    public function extends(): string
    {
        return $this->base === '' ? '' : " extends $this->base";
    }

    /** With these members besides. */
    public function expression(string $members): string
    {
        return "new class ($this->arguments){$this->extends()} { $members " . self::METHODS . ' }';
    }
}

/** Statements that leave an instance in $x. If they use $v or $w, those are of the class $value. */
final class Recipe
{
    public function __construct(
        public string $code = '',
        public ?Value $value = null,
        public string $type = '',
        public string $site = '',
        public string $head = '',
    ) {}

    public function then(string $statement, ?Value $value, string $type, string $site): self
    {
        return new self(ltrim("$this->code\n$statement"), $value ?? $this->value, $type, $site, $this->head);
    }

    public function oneLine(): string
    {
        return str_replace("\n", ' ', $this->code) . ($this->value?->base ? " where \$v is a {$this->value->base}" : '');
    }

    public function case(array $facts, array $blanks = [], ?string $site = null): array
    {
        $value = $this->value ?? new Value();
        return ['case' => $facts, 'type' => $this->type, 'site' => $site ?? $this->type, 'way' => $this->oneLine(),
            'blanks' => $blanks + ['head' => $this->head, 'extends' => $value->extends(), 'methods' => Value::METHODS,
                'value' => "new Value($value->arguments)", 'make' => $this->code]];
    }
}

function evaluated(string $code): mixed
{
    static $results = [];
    return $results[$code] ??= eval($code) ?? true;
}

/** Runs code on a new $v, and follows the references to that. */
final class Run
{
    /** What has too low a count to be released safely. */
    private static array $leaked = [];

    public mixed $x = null;
    public mixed $y = null;
    public object $v;
    public object $w;
    private array $spare;
    private int $unheld;

    public function __construct(Recipe $recipe, string $purpose = '')
    {
        Workers::announce($recipe, $purpose);
        evaluated($recipe->head);
        $make = evaluated('return fn () => ' . ($recipe->value ?? new Value())->expression('') . ';');
        [$this->v, $this->w] = [$make(), $make()];
        $this->spare = array_merge(array_fill(0, 1500, $this->v), array_fill(0, 1500, $this->w));
        $this->unheld = self::countOf($this->v);
    }

    public function __destruct()
    {
        $this->x = $this->y = null;
        if (isset($this->unheld) && min($this->held(), self::countOf($this->w) - $this->unheld) < 0) {
            self::$leaked[] = $this->spare;
        }
    }

    private static function countOf(object $value): int
    {
        ob_start();
        debug_zval_dump($value);
        preg_match('/refcount\((\d+)\)/', ob_get_clean(), $found);
        return (int) $found[1];
    }

    public function execute(string $code): void
    {
        evaluated("return static function (&\$x, &\$y, \$v, \$w) { $code };")($this->x, $this->y, $this->v, $this->w);
    }

    /** The references to $v that the code has added. */
    public function held(): int
    {
        return self::countOf($this->v) - $this->unheld;
    }

    public function holdsW(): bool
    {
        return self::countOf($this->w) > $this->unheld;
    }

    /** Drops the instances, and gives the references that stay. */
    public function left(): int
    {
        $this->x = $this->y = null;
        gc_collect_cycles();
        return $this->held();
    }
}

/** What one statement did on an instance. */
final class Outcome
{
    public string $error = '';
    public string $resultClass = '';  // if the result is another object
    public bool $isResultV = false;
    public bool $isResultFalse = false;  // as a function's is when it fails
    public bool $storesW = false;
    public int $heldBefore = 0;
    public int $mostHeld = 0;
    public int $heldAfter = 0;  // without the result
    public int $heldByResult = 0;  // without $x, if that has been tried
    public int $left = 0;

    /** Null if the statement was never reached. */
    public static function of(Recipe $receiver, string $statement, ?Value $value, string $site): ?self
    {
        $outcome = new self();
        try {
            $run = new Run($receiver->then($statement, $value, $receiver->type, $site));
            $run->execute($receiver->code);
        } catch (\Throwable) {
            return null;
        }
        $outcome->heldBefore = $run->held();
        try {
            $run->execute($statement);
        } catch (\Throwable $error) {
            $outcome->error = $error::class . ': ' . $error->getMessage();
            unset($error);
        }
        [$outcome->isResultV, $outcome->isResultFalse] = [$run->y === $run->v, $run->y === false];
        $isOther = is_object($run->y) && !in_array($run->y, [$run->x, $run->v, $run->w], true);
        $outcome->resultClass = $isOther ? $run->y::class : '';
        [$outcome->mostHeld, $outcome->storesW] = [$run->held(), $run->holdsW()];
        if ($isOther) {
            $run->x = null;
            $outcome->heldByResult = $run->held();
        }
        $run->y = null;
        $outcome->heldAfter = $isOther ? $outcome->heldBefore : $run->held();
        $outcome->left = $run->left();
        return $outcome;
    }
}

/** Repeats a statement on new instances. Yields a case if a count or the memory moves on with each. */
function leaks(Recipe $receiver, string $statement, ?Value $value, string $site, Outcome $outcome): iterable
{
    $recipe = $receiver->then($statement, $value, $receiver->type ?: $outcome->resultClass, $site);
    $body = ltrim("$receiver->code\n" . ($outcome->error ? "try { $statement } catch (Throwable) {}" : $statement));
    $changes = function (string $code, int $rounds) use ($recipe): array {
        $run = new Run($recipe, 'again and again');
        foreach ([0, 1] as $half) {
            for ($i = 0; $i < $rounds; ++$i) {
                $run->x = $run->y = null;
                $run->execute($code);
            }
            [$counts[$half], $bytes[$half]] = [0, 0];
            [$counts[$half], $bytes[$half]] = [$run->left(), memory_get_usage()];
        }
        $count = $counts[1] - $counts[0];
        return abs($count) >= $rounds ? [$count > 0 ? 'rises' : 'falls'] : ($bytes[1] - $bytes[0] >= 8 * $rounds ? ['memory'] : []);
    };
    try {
        $facts = $changes($body, 5) && !$changes($receiver->code, 300) ? $changes($body, 300) : [];
    } catch (\Throwable) {
        return;
    }
    if ($facts) {
        $isMade = $receiver->code === '' && !$outcome->error;
        $facts[] = match (true) {
            $outcome->error !== '' => 'fails',
            $receiver->code !== '' && str_ends_with($site, '::__construct') => 'again',
            $outcome->isResultV => 'result',
            $isMade && ($facts === ['memory'] || $outcome->left >= $outcome->mostHeld) => 'member',
            // A store in place of the old value keeps one reference, however often it is made.
            $facts === ['rises'] && $value && Outcome::of($recipe, $statement, $value, $site)?->left === $outcome->left => 'member',
            default => 'succeeds',
        };
        yield $recipe->case($facts, ['body' => $body], $site);
    }
}
