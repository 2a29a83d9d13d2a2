<?php
// Says how to start this interpreter so that it has the extensions, given by name or by path.
declare(strict_types=1);

if (PHP_VERSION_ID < 80100) {
    fwrite(STDERR, 'this is PHP ' . PHP_VERSION);
    exit(1);
}
$answer = ['name' => 'PHP ' . PHP_VERSION, 'program' => PHP_BINARY, 'flags' => [], 'extensions' => []];
$answer['loaded'] = get_loaded_extensions();
foreach (json_decode(stream_get_contents(STDIN), true)['modules'] as $module) {
    $isPath = str_contains($module, '/') || str_ends_with($module, '.so');
    $answer['extensions'][] = $name = $isPath ? basename($module, '.so') : $module;
    $file = $isPath ? realpath($module) : ini_get('extension_dir') . '/' . strtolower($module) . '.so';
    if (!$isPath && extension_loaded($name)) {
        continue;
    }
    if ($file === false || !is_file($file)) {
        $answer['error'] = "cannot load $module: there is no " . ($file ?: 'such file');
    } elseif (preg_match('/["$\\\\]/', $file)) {
        $answer['error'] = "cannot load $module: PHP's settings cannot name a path that has \", $ or \\";
    }
    // The installed build would be loaded first, and the one that was asked for passed over.
    $answer['flags'] = [...extension_loaded($name) ? ['-n'] : [], ...$answer['flags'], "-dextension=\"$file\""];
}
echo "\n", json_encode($answer, JSON_INVALID_UTF8_SUBSTITUTE);
