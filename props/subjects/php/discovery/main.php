<?php
// Reads a job from standard input, and writes a line of JSON for each thing that it learns.
declare(strict_types=1);

namespace Cyclecheck;

require __DIR__ . '/workers.php';
require __DIR__ . '/recipes.php';
require __DIR__ . '/calls.php';
require __DIR__ . '/ways.php';
require __DIR__ . '/survey.php';
require __DIR__ . '/hints.php';
require __DIR__ . '/screening.php';

function discover(array $job): array
{
    if (!function_exists('pcntl_fork')) {
        return ['lacks' => 'this PHP has no pcntl extension, without which one crash would end the search'];
    }
    $names = array_filter($job['located']['extensions'], extension_loaded(...));
    // A file need not have its extension's name.
    $names = array_unique([...$names, ...array_diff(get_loaded_extensions(), $job['located']['loaded'])]);
    if (count(array_unique(array_map(strtolower(...), $names))) < count(array_unique($job['modules']))) {
        return ['error' => 'cannot load ' . implode(', ', $job['modules']) . ': ' . (error_get_last()['message'] ?? 'PHP gives no reason')];
    }
    ini_set('zend.exception_ignore_args', '1');
    ini_set('memory_limit', '512M');
    gc_enable();
    $extensions = array_map(fn ($name) => new \ReflectionExtension($name), $names);
    $classes = array_merge(...array_map(fn ($each) => $each->getClassNames(), $extensions));
    $workers = new Workers($job['jobs'], microtime(true) + ($job['seconds'] ?: max(30, 0.6 * count($classes))));
    $survey = new Survey($extensions, $job['skip'], $workers);
    foreach ($job['kinds'] as [$file, $text]) {
        foreach (hints_in($file, $text) as $place => $recipe) {
            $result = $workers->run('your kinds', [fn () => try_hint($recipe)])[0] ?? 'it crashes or hangs';
            if (is_string($result) || !in_array($result->type, $classes)) {
                return ['error' => "$place: " . (is_string($result) ? $result : "it gives a $result->type, which is no class of the extension")];
            }
            $result->code = trim($result->code);
            $survey->take([$result]);
        }
    }
    $survey->run();
    return ['done' => true];
}

$job = json_decode(stream_get_contents(STDIN), true);
if (!isset($job['scripts'])) {
    write(discover($job));
} elseif ($job = next_script($job)) {
    include "./$job";
} else {
    write(['done' => true]);
}
