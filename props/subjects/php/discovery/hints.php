<?php
// Reads a user's file of kinds, for the ways that it gives.
declare(strict_types=1);

namespace Cyclecheck;

/** @return iterable<string, Recipe> by the file and line, for each `fn ($v) => ...;` line and each hold() */
function hints_in(string $file, string $text): iterable
{
    $kinds = '/^(?:#\[AllowDynamicProperties\] class \w+Way\d+ .*$|(?:final )?class Of\w+ [\s\S]*?^}|fn ?\(.*$)/m';
    $head = trim(preg_replace([$kinds, '/^(<\?php|\/\/.*|declare\(.*)$/m'], '', $text));
    preg_match_all($kinds, $text, $found, PREG_OFFSET_CAPTURE);
    foreach ($found[0] as [$hint, $offset]) {
        $place = "$file:" . substr_count($text, "\n", 0, $offset) + 1;
        if (preg_match('/^fn ?\((\$\w+)?\) *=> *(.*?);?\s*$/', $hint, $parts)) {
            yield $place => new Recipe('$x = ' . (in_array($parts[1], ['', '$v']) ? $parts[2] : "(fn ($parts[1]) => $parts[2])(\$v)") . ';', new Value(), head: $head);
        } elseif (preg_match('/function hold\(\$v\)[^{]*\{\s*([\s\S]*?)\s*return (.*?);\s*}\s*(static|public|}$)/', $hint, $parts)) {
            $value = preg_match('/new class \((.*)\) extends (\S+) \{ public array/', $hint, $base) ? new Value($base[2], $base[1]) : new Value();
            yield $place => new Recipe($parts[1] . ($parts[2] === '$x' ? '' : " \$x = $parts[2];"), $value, head: $head);
        } elseif (str_starts_with($hint, 'fn')) {
            yield $place => new Recipe("\$x = ($hint", new Value(), head: $head);
        }
    }
}

function try_hint(Recipe $recipe): iterable
{
    try {
        $run = new Run($recipe);
        $run->execute($recipe->code);
        yield $recipe->then('', null, get_debug_type($run->x), get_debug_type($run->x));
    } catch (\Throwable $error) {
        yield $error::class . ': ' . $error->getMessage();
    }
}
