// php.mjs PACKAGE ARGUMENT...: PHP's command line, from an unpacked @php-wasm/node-8-N. Of the
// host's files it sees only those that the arguments name.
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";

import { connectStreams, die } from "./streams.mjs";

const [folder, ...words] = process.argv.slice(2);
const build = join(folder, "asyncify");
const loaderName = readdirSync(build).filter((name) => /^php_.*\.js$/.test(name))[0];
const loader = await import(pathToFileURL(join(build, loaderName)).href);

const php = await new Promise((ready) => {
  const module = loader.init("NODE", {
    processId: 1,
    debug: false,
    noInitialRun: true,
    locateFile: () => loader.dependencyFilename,
    onAbort: die,
    onRuntimeInitialized: () => ready(module),
  });
});

connectStreams(php.FS);
for (const word of ["php", "-d", "cyclecheck.lacks_fibers=1", ...words]) {
  const isFile = word.endsWith(".php") && existsSync(word) && statSync(word).isFile();
  if (isFile) {
    php.FS.mkdirTree(dirname(resolve(word)));
    php.FS.writeFile(resolve(word), readFileSync(word));
  }
  php.ccall("wasm_add_cli_arg", null, ["string"], [isFile ? resolve(word) : word]);
}
try {
  process.exit(await php.ccall("run_cli", "number", [], [], { async: true }));
} catch (error) {
  const { name, status } = /** @type {{name?: string, status?: number}} */ (error);
  if (name === "ExitStatus") process.exit(status);
  die(error);
}
