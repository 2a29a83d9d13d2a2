<?php
// Evaluates the code that cyclecheck sends, a statement at a time.

final class SequenceHost
{
    public static function send(string $reports): void
    {
        fwrite(STDOUT, $reports);
    }

    public static function request(): string
    {
        while (($line = fgets(STDIN) ?: exit(0)) === "look\n") {
            self::send(Look::answer());
        }
        return str_starts_with($line, 'repeat ') ? self::loop(...sscanf($line, 'repeat %d %d')) : $line;
    }

    /** The code that runs the next lines so many times, unless a routine cuts that short. */
    private static function loop(int $turns, int $lines): string
    {
        Run::$ahead = $turns * $lines;
        for ($body = ''; $lines-- > 0;) {
            $body .= 'if (Run::$ahead === 0) break; --Run::$ahead; ' . fgets(STDIN);
        }
        return "while (true) { $body }";
    }

    /** Runs the destructor or block that $report has announced, and returns how it ends. */
    public static function serve(string $report): int
    {
        while (($line = self::request()) !== "yield\n" && !str_starts_with($line, 'return ')) {
            eval($line);
        }
        return $line === "yield\n" ? Run::GO_ON : (int) substr($line, 7);
    }

    public static function greet(): void
    {
        self::request();
        $greeting = "driver 1\nname PHP " . PHP_VERSION . "\nrepeats\n"
            . "profile waive automatic-is-full collects-by-itself; claim work-is-linear; allow large-heaps\n";
        if (extension_loaded('cyclecheck')) {
            $greeting .= "observes contents counts\n";
            Scope::$all = new WeakMap();
        }
        foreach (preg_grep('/^Of[A-Z]/', get_declared_classes()) as $class) {
            if (!$class::SWITCHES_FIBERS || !get_cfg_var('cyclecheck.lacks_fibers')) {
                // Before 8.4 a destructor cannot switch fibers.
                $limit = $class::SWITCHES_FIBERS && PHP_VERSION_ID < 80400 ? 'not-in-destructors ' : '';
                $greeting .= 'kind ' . $class::FORM . ' ' . substr($class, 2) . " $limit" . $class::allows() . "\n";
            }
        }
        self::send($greeting . "done\n");
    }
}

register_shutdown_function(fn () => fclose(STDOUT));  // what follows a fatal error is no event
SequenceHost::greet();
Run::start();
while (true) {
    eval(SequenceHost::request());
}
