import * as std from "std";
import { Run } from "./prelude.mjs";

/** Stands in for cyclecheck: it runs the routines that were recorded, and checks the reports. */
class Script extends Run {
  /** @type {Map<string, () => number | void>} */
  routines = new Map();
  /** @type {Map<string, string>} By report, the rule that it would break. */
  forbidden = new Map();
  /** @type {Map<string, string>} By report, the rule that is broken unless it comes. */
  demanded = new Map();
  blocks = 0;

  /** @param {string[]} reports */
  send(reports) {
    for (const report of reports) {
      this.demanded.delete(report);
      if (this.forbidden.has(report)) this.end(1, `${this.forbidden.get(report)}\nQuickJS broke a rule`);
    }
  }

  /** @param {string} report */
  serve(report) {
    return this.routines.get(report === "block" ? `block ${++this.blocks}` : report)?.() ?? 0;
  }

  /** @type {(word: string, first: number, last: number, routine: () => number | void) => void} */
  on = (word, first, last, routine) => {
    for (let number = first; number <= last; ++number) this.routines.set(`${word} ${number}`, routine);
  };

  /** @type {(report: string, rule: string) => unknown} */
  forbid = (report, rule) => this.forbidden.set(report, rule);

  /** @type {(report: string, rule: string) => unknown} */
  demand = (report, rule) => this.demanded.set(report, rule);

  /** @param {number[]} objects */
  expect_alive(objects) {
    const alive = [...this.objects.keys()];
    if (`${alive}` !== `${objects}`) this.end(1, `objects should be [${objects}], and are [${alive}]`);
  }

  /** @param {number[]} objects */
  expect_destructed(objects) {
    if (objects.length !== 0) this.end(1, `destructed should be [${objects}], and are []`);
  }

  finish() {
    for (const rule of this.demanded.values()) this.end(1, `${rule}\nQuickJS broke a rule`);
    this.end(0, "QuickJS kept the rules");
  }

  /** @type {(status: number, words: string) => never} */
  end = (status, words) => {
    std.out.puts(words + "\n");
    return std.exit(status);
  };
}

export const run = new Script();
