// QuickJS's kinds. The class OfX defines the kind X, for the driver and for exported scripts, which
// take just the paragraphs that they need. No value may lead to itself, or it would outlive its
// last holder.

/** @type {any[]} Carries a value, so that no variable holds it. */
export const hand = [];

export class Kind {
  static FORM = "";
}

/** Members are numbered from 0. */
export class Holder extends Kind {
  static FORM = "holder";
  /** @type {() => object} */
  static make = () => [];
  /** @type {(holder: any, i: number) => unknown} */
  static get = (holder, i) => holder[i];
  /** @type {(holder: any, i: number, value: unknown) => unknown} */
  static put = (holder, i, value) => (value === undefined ? delete holder[i] : (holder[i] = value));
}

export class OfArray extends Holder {}

export class OfArguments extends Holder {
  static make = () => Function("a", "b", "return arguments")(undefined, undefined);
}

export class OfProxy extends Holder {
  static make = () => new Proxy({}, {});
}

export class OfFunction extends Holder {
  static make = () => () => {};
}

export class OfMap extends Holder {
  static make = () => new Map();
  /** @type {typeof Holder.get} */
  static get = (map, i) => map.get(i);
  /** @type {typeof Holder.put} */
  static put = (map, i, value) => (value === undefined ? map.delete(i) : map.set(i, value));
}

export class OfSet extends Holder {
  static make = () => new Set();
  /** @type {(set: any, i: number) => any} */
  static box = (set, i) => [...set].find((box) => box[0] === i);
  /** @type {typeof Holder.get} */
  static get = (set, i) => OfSet.box(set, i)?.[1];
  /** @type {typeof Holder.put} */
  static put = (set, i, value) => set.delete(OfSet.box(set, i)) + set.add([i, value]).size;
}

/** Reads the member `i` if it is given one argument, and writes it if two. */
export class Accessed extends Holder {
  /** @type {typeof Holder.get} */
  static get = (holder, i) => holder.access(i);
  /** @type {typeof Holder.put} */
  static put = (holder, i, value) => holder.access(i, value);
}

export class OfClosure extends Accessed {
  static make = () => {
    /** @type {unknown} */
    let first;
    /** @type {unknown[]} */
    const rest = [];
    /** @type {(i: number, ...value: unknown[]) => unknown} */
    const access = (i, ...value) => {
      if (value.length === 0) return i === 0 ? first : rest[i];
      return i === 0 ? (first = value[0]) : (rest[i] = value[0]);
    };
    return { access };
  };
}

export class OfPrivateField extends Accessed {
  /** @type {unknown[]} */
  #members = [];
  static make = () => new OfPrivateField();
  /** @type {(i: number, ...value: unknown[]) => unknown} */
  access(i, ...value) {
    return value.length === 0 ? this.#members[i] : (this.#members[i] = value[0]);
  }
}

/** Its members are the locals of a suspended generator, which each access resumes. */
export class OfGenerator extends Holder {
  /** @returns {Generator<unknown, void, any>} */
  static *keep() {
    for (const members = []; ; ) {
      const request = yield hand.pop();
      hand.push(request.length === 1 ? members[request[0]] : void (members[request[0]] = request.pop()));
    }
  }
  static make = () => {
    const generator = OfGenerator.keep();
    hand.push(undefined);
    generator.next();
    return generator;
  };
  /** @type {typeof Holder.get} */
  static get = (generator, i) => generator.next([i]).value;
  /** @type {typeof Holder.put} */
  static put = (generator, i, value) => generator.next([i, value]);
}

/** What holds one value for good. Most give it back to no script, so a side table does that. */
export class Sealed extends Kind {
  static FORM = "sealed";
  /** @type {WeakMap<object, WeakRef<unknown[]>>} */
  static boxes = new WeakMap();
  /** @type {(box: unknown[]) => object} */
  static wrap = (box) => box;
  /** @param {unknown} value */
  static make(value) {
    const box = [value];
    const sealed = this.wrap(box);
    Sealed.boxes.set(sealed, new WeakRef(box));
    return sealed;
  }
  /** @param {object} sealed */
  static get = (sealed) => Sealed.boxes.get(sealed)?.deref()?.[0];
}

export class OfCapture extends Sealed {
  /** @type {typeof Sealed.wrap} */
  static wrap = (box) => () => box;
}

export class OfBoundThis extends Sealed {
  /** @type {typeof Sealed.wrap} */
  static wrap = (box) => Object.bind(box);
}

export class OfBoundArgument extends Sealed {
  /** @type {typeof Sealed.wrap} */
  static wrap = (box) => Object.bind(null, box);
}

export class OfPrototype extends Sealed {
  /** @type {typeof Sealed.wrap} */
  static wrap = (box) => Object.create(box);
}

export class OfGetter extends Sealed {
  /** @type {typeof Sealed.wrap} */
  static wrap = (box) => Object.defineProperty({}, 0, { get: () => box });
}

export class OfProxyHandler extends Sealed {
  /** @type {typeof Sealed.wrap} */
  static wrap = (box) => new Proxy({}, /** @type {object} */ (box));
}

export class OfErrorCause extends Sealed {
  /** @type {typeof Sealed.wrap} */
  static wrap = (box) => new Error("", { cause: box });
}

export class OfMapKey extends Sealed {
  /** @type {typeof Sealed.wrap} */
  static wrap = (box) => new Map([[box, 0]]);
}

export class OfArrayIterator extends Sealed {
  /** @type {typeof Sealed.wrap} */
  static wrap = (box) => box.values();
}

export class OfMapIterator extends Sealed {
  /** @type {typeof Sealed.wrap} */
  static wrap = (box) => new Map([[0, box]]).entries();
}

export class OfTypedArray extends Sealed {
  /** @type {typeof Sealed.wrap} */
  static wrap = (box) => new Uint8Array(Object.assign(new ArrayBuffer(1), { box }));
}

export class OfHeldValue extends Sealed {
  /** @type {typeof Sealed.wrap} */
  static wrap = (box) => {
    const registry = new FinalizationRegistry(Object);
    registry.register(Sealed, box);
    return registry;
  };
}

export class OfFulfilled extends Sealed {
  /** @type {typeof Sealed.wrap} */
  static wrap = (box) => Promise.resolve(box);
}

export class OfReaction extends Sealed {
  /** @type {typeof Sealed.wrap} */
  static wrap = (box) => {
    const pending = new Promise(Object);
    pending.then(Object.bind(box));
    return pending;
  };
}

/** The promise holds the async function that waits for it. */
export class OfAwaiting extends Sealed {
  /** @type {(promise: unknown[], box: unknown) => Promise<unknown>} */
  static wait = async (promise, box) => [await promise.pop(), box];
  /** @type {typeof Sealed.wrap} */
  static wrap = (box) => {
    const pending = new Promise(Object);
    OfAwaiting.wait([pending], box);
    return pending;
  };
}

export class OfUnstartedGenerator extends Sealed {
  /** @param {unknown[]} box */
  static *wrap(box) {
    yield box;
  }
}

export class OfAsyncGenerator extends Sealed {
  /** @param {unknown[]} box */
  static async *wrap(box) {
    yield box;
  }
}

/** The value is on the suspended generator's stack, and in no variable. */
export class OfYieldingExpression extends Sealed {
  /** @returns {Generator<void, unknown>} */
  static *hold() {
    return [hand.pop(), yield];
  }
  /** @type {typeof Sealed.wrap} */
  static wrap = (box) => {
    const generator = OfYieldingExpression.hold();
    hand.push(box);
    generator.next();
    return generator;
  };
}

export class OfFinalizationRegistry extends Holder {
  static FORM = "watcher";
  /** @type {(target: object, callback: () => void) => object} */
  static watch = (target, callback) => {
    const registry = new FinalizationRegistry(callback);
    registry.register(target, 0);
    return registry;
  };
}

/** Takes its operand from `hand`, and calls `turn` while it holds that. */
export class During extends Kind {
  static FORM = "during";
  /** @type {(turn: () => boolean) => unknown} */
  static run = (turn) => [hand.pop(), turn()];
}

export class OfLiteral extends During {}

export class OfArgument extends During {
  /** @type {typeof During.run} */
  static run = (turn) => Object.is(hand.pop(), turn());
}

export class OfNativeCallback extends During {
  /** @type {typeof During.run} */
  static run = (turn) => [hand.pop()].some(turn);
}

export class OfSort extends During {
  /** @type {typeof During.run} */
  static run = (turn) => [[hand.pop()], []].sort(() => Number(turn()));
}

export class OfMapLoop extends During {
  /** @type {typeof During.run} */
  static run = (turn) => {
    for (const entry of new Map([[0, hand.pop()]]).entries()) while (entry && turn());
    return undefined;
  };
}

export class OfFinally extends During {
  /** @type {typeof During.run} */
  static run = (turn) => {
    try {
      return [hand.pop()];
    } finally {
      turn();
    }
  };
}

export class OfRunningGenerator extends During {
  /** @param {() => boolean} turn */
  static *hold(turn) {
    yield [hand.pop(), turn()].length;
  }
  /** @type {typeof During.run} */
  static run = (turn) => OfRunningGenerator.hold(turn).next();
}
