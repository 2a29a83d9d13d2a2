// What the statements call. A subclass of Run takes the reports: the driver, or a script.
import * as std from "std";

/** How a block ends if it may run again. */
export const GO_ON = -1;
/** QuickJS collects by itself once its heap is half as large again as after it last did so. */
const BALLAST_BYTES = 64 << 20;
const REPORTS_AT_ONCE = 512;

export class Run {
  /** @type {unknown[]} The last is `this`. */
  selves = [];
  /** @type {Map<number, WeakRef<object>>} By number, the objects not yet reported freed. */
  objects = new Map();
  /** @type {WeakMap<object, number>} */
  numbers = new WeakMap();
  /** @type {string[]} */
  reports = [];
  made = 0;
  callbacks = 0;
  /** The statements that the driver has yet to run by itself. Until then, frees can wait. */
  ahead = 0;

  constructor() {
    // The collection that this starts puts the next one out of any sequence's reach.
    [new ArrayBuffer(BALLAST_BYTES), {}].fill({});
  }

  /** @param {string[]} reports */
  send(reports) {
    throw new Error(`nothing takes ${reports}`);
  }

  /**
   * Runs the callback or block that `report` has announced.
   * @param {string} report
   * @returns {number} How it ends.
   */
  serve(report) {
    throw new Error(`nothing serves ${report}`);
  }

  /** @param {string} last */
  report(last) {
    this.send([...this.reports.splice(0), last]);
  }

  done() {
    if (this.ahead === 0) this.reportFrees();
    if (this.ahead % REPORTS_AT_ONCE === 0) this.report("done");
    else this.reports.push("done");
  }

  /** Jobs run in order, and a callback may queue more. */
  async finishJobs() {
    for (let before = -1; before !== this.callbacks; await undefined) before = this.callbacks;
    this.done();
  }

  /** @param {object} value */
  make(value) {
    this.objects.set(++this.made, new WeakRef(value));
    this.numbers.set(value, this.made);
    this.reports.push(`created ${this.made}`);
    return value;
  }

  /** @param {object | undefined} target */
  fetched(target) {
    this.report(`fetched ${target ? this.numbers.get(target) : "null"}`);
    return target;
  }

  /** A WeakRef of QuickJS's is empty from the moment of the free, and keeps nothing for the job. */
  reportFrees() {
    const before = this.objects.size;
    for (const [number, weak] of this.objects) {
      if (weak.deref() !== undefined) continue;
      this.objects.delete(number);
      this.reports.push(`freed ${number}`);
    }
    return before - this.objects.size;
  }

  /** For the watcher that is made next. A job may outlive its watcher, and then does nothing. */
  callbackOfNext() {
    const number = this.made + 1;
    return () => {
      this.reportFrees();
      if (!this.objects.has(number)) return;
      ++this.callbacks;
      this.selves.push(this.objects.get(number)?.deref());
      this.report(`callback ${number}`);
      this.serve(`callback ${number}`);
      this.selves.pop();
    };
  }

  /** Runs a block, and says whether a loop may go on. The operation may let go at any time after. */
  turn() {
    if (this.reports[0] === "released") this.reports.shift();
    this.reportFrees();
    this.report("block");
    const goesOn = this.serve("block") === GO_ON;
    this.reports.push("released");
    return goesOn;
  }

  /** A run drops the entries of the keys that were freed before it, so the next may free more. */
  collect() {
    this.reports.push("started");
    do std.gc();
    while (this.reportFrees() !== 0);
    this.reports.push("finished");
  }
}
