<?php
// Runs each task in a forked process, so that a call which crashes or hangs costs only itself.
declare(strict_types=1);

namespace Cyclecheck;

final class Avoided extends \Exception {}

function write(array $record): void
{
    fwrite(STDOUT, "\n" . json_encode($record, JSON_INVALID_UTF8_SUBSTITUTE) . "\n");
}

final class Workers
{
    private const MOST_ATTEMPTS = 4;

    /** @var resource in a worker, where it says what it is about to run */
    private static $note;
    /** @var array<string, true> the code that ended earlier attempts at its task */
    private static array $avoided = [];

    /** @var list<Recipe> */
    public array $crashes = [];
    /** @var array<string, int> */
    public array $unchecked = [];

    public function __construct(private int $jobs, public float $deadline) {}

    public static function announce(Recipe $recipe, string $purpose = ''): void
    {
        if (isset(self::$avoided[$recipe->code . $purpose])) {
            throw new Avoided();
        }
        pcntl_alarm(2);
        rewind(self::$note);
        fwrite(self::$note, serialize([$recipe, $purpose]));
    }

    /**
     * @param array<callable(): iterable> $tasks
     * @return list<object|string> all that they yield, in the order of the tasks
     */
    public function run(string $doing, array $tasks): array
    {
        [$waiting, $running, $avoided] = [array_keys($tasks), [], []];
        $results = array_fill_keys($waiting, []);
        while ($running || ($waiting && microtime(true) < $this->deadline)) {
            while ($waiting && count($running) < $this->jobs && microtime(true) < $this->deadline) {
                [$key, $output, $note] = [array_shift($waiting), tmpfile(), tmpfile()];
                $pid = pcntl_fork() ?: self::serve($tasks[$key], $avoided[$key] ?? [], $output, $note);
                $running[$pid] = [$key, $output, $note];
            }
            if (!$running) {
                break;
            }
            [$key, $output, $note] = $running[$pid = pcntl_wait($status)];
            unset($running[$pid]);
            write(['progress' => "$doing: " . count($tasks) - count($waiting) . ' of ' . count($tasks)]);
            $lines = explode("\n", self::contents($output));
            $isWhole = array_pop($lines) === 'done';
            $results[$key] = array_map(fn ($line) => unserialize(base64_decode($line)), $lines);
            if ($isWhole) {
                continue;
            }
            [$recipe, $purpose] = @unserialize(self::contents($note)) ?: [new Recipe(), 'nothing'];
            $hasCrashed = pcntl_wifsignaled($status) && !in_array(pcntl_wtermsig($status), [SIGALRM, SIGKILL]);
            if ($hasCrashed && $purpose === '') {
                $this->crashes[] = $recipe;
            }
            $this->count('calls that hung or exited', (int) !$hasCrashed);
            $avoided[$key][$recipe->code . $purpose] = true;
            if (count($avoided[$key]) < self::MOST_ATTEMPTS && $purpose !== 'nothing') {
                array_unshift($waiting, $key);
            } else {
                $this->count('searches that were given up after several such calls, or crashes', 1);
            }
        }
        $this->count('searches that there was no time for', count($waiting));
        return array_merge(...array_values($results));
    }

    private function count(string $words, int $more): void
    {
        $this->unchecked[$words] = ($this->unchecked[$words] ?? 0) + $more;
    }

    /** @param resource $file */
    private static function contents($file): string
    {
        rewind($file);
        return stream_get_contents($file);
    }

    /**
     * @param resource $output
     * @param resource $note
     */
    private static function serve(callable $task, array $avoided, $output, $note): never
    {
        [self::$avoided, self::$note] = [$avoided, $note];
        // PHP's own end would remove the temporary files of the parent, which has them open.
        register_shutdown_function(fn () => function_exists('posix_kill') && posix_kill(getmypid(), SIGKILL));
        if (function_exists('posix_setrlimit')) {
            posix_setrlimit(POSIX_RLIMIT_NPROC, 0, 0);
        }
        ini_set('open_basedir', getcwd());  // in case the kernel cannot confine it
        ini_set('display_errors', '0');
        ob_start(fn () => '', 4096);
        try {
            foreach ($task() as $result) {
                fwrite($output, base64_encode(serialize($result)) . "\n");
            }
        } catch (Avoided) {
        }
        fwrite($output, 'done');
        exit(0);
    }
}
