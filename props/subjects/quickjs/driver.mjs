import * as std from "std";
import * as kinds from "./kinds.mjs";
import { GO_ON, Run } from "./prelude.mjs";

/** Evaluates the code that cyclecheck sends, a statement at a time. */
class Driver extends Run {
  /** @type {Map<string, Function>} */
  compiled = new Map();
  /** @type {string[]} Of the repeat that it runs, last line first. */
  body = [];

  /** @param {string[]} reports */
  send(reports) {
    std.out.puts(reports.join("\n") + "\n");
    std.out.flush();
  }

  request() {
    if (this.ahead === 0) {
      const line = std.in.getline() ?? std.exit(0);
      if (!line.startsWith("repeat ")) return line;
      const [turns, count] = line.split(" ").slice(1).map(Number);
      this.body = Array.from({ length: count }, () => std.in.getline() ?? "").reverse();
      this.ahead = turns * count;
    }
    return this.body[--this.ahead % this.body.length];
  }

  /**
   * Not by `eval`, whose result would hold the statement's value.
   * @param {string} line
   */
  evaluate(line) {
    const compile = line.includes("await ") ? (async () => {}).constructor : Function;
    if (!this.compiled.has(line)) this.compiled.set(line, compile(line));
    return this.compiled.get(line)?.();
  }

  serve() {
    this.ahead = 0;
    for (let line = this.request(); ; line = this.request()) {
      if (line === "yield" || line.startsWith("return ")) return line === "yield" ? GO_ON : 0;
      try {
        this.evaluate(line);
      } catch (error) {
        std.err.puts(`${error}\n`);
        std.exit(1); // a job's exception would be dropped
      }
    }
  }

  async run() {
    Object.assign(globalThis, kinds, { run: this });
    const help = std.popen("/proc/$PPID/exe -h", "r");
    const version = help.readAsString().match(/version (\S+)/)?.[1];
    help.close();
    const named = Object.entries(kinds).filter(([name]) => name.startsWith("Of"));
    this.request();
    this.send([
      "driver 1",
      `name QuickJS ${version ?? "of an unknown version"}`,
      "repeats",
      "profile waive calls-back-at-once entries-die-with-keys ephemerons",
      "profile claim work-is-linear; allow large-heaps",
      ...named.map(([name, kind]) => `kind ${Object(kind).FORM} ${name.slice(2)} weak`),
      "done",
    ]);
    for (;;) await this.evaluate(this.request());
  }
}

await new Driver().run();
