<?php
// Runs each of many scripts in a copy of this process, which saves starting PHP again.
declare(strict_types=1);

namespace Cyclecheck;

/** Returns in each copy, with the file to include at the top level; and at the end, with null. */
function next_script(array $job): ?string
{
    [$running, $ended, $next, $written] = [[], [], 0, 0];
    while ($written < count($job['scripts'])) {
        for (; $next < count($job['scripts']) && count($running) < $job['jobs']; ++$next) {
            file_put_contents("script-$next.php", $job['scripts'][$next]);
            if (($pid = pcntl_fork()) === 0) {
                pcntl_alarm((int) ceil($job['seconds']));
                ob_start(fn ($text) => file_put_contents("script-$next.txt", $text, FILE_APPEND) ? '' : '', 1);
                return "script-$next.php";
            }
            $running[$pid] = $next;
        }
        $pid = pcntl_wait($status);
        $ended[$running[$pid]] = pcntl_wifsignaled($status) ? pcntl_wtermsig($status) : 0;
        unset($running[$pid]);
        for (; isset($ended[$written]); ++$written) {
            write(['progress' => "scripts: $written of " . count($job['scripts'])]);
            write(['output' => (string) @file_get_contents("script-$written.txt", length: 4096),
                'crashed' => !in_array($ended[$written], [0, SIGALRM, SIGKILL]), 'hung' => $ended[$written] === SIGALRM]);
        }
    }
    return null;
}
