// Changes a graph that spans both heaps at random, and checks it against a shadow in plain data.
//
// A shadow is `{ id, kind, slots }`, and a slot is `{ target, isWeak }` or undefined. Shadows hold
// nothing real, so they keep nothing alive. A place is a real object with its shadow.

import assert from "node:assert/strict";
import { setImmediate as turn } from "node:timers/promises";

import { addon } from "./addon.js";
import { churn, collectionsDuring, isMajor } from "./collections.js";
import { allDestroyed, collectUntilEmpty, gc, newId } from "./ledger.js";

const SLOTS = 3;
const ROOTS = 48;
const DEEPEST_CALL = 3;
const STEPS_IN_A_ROUND = 250;

const withSlots = (object, id) => Object.assign(object, { id, slots: new Array(SLOTS) });

const MAKERS = {
  vertex: (id) => new addon.Vertex(id),
  unique: (id) => Object.assign(new addon.Unique(id), { expando: id }),
  object: (id) => withSlots({}, id),
  closure: (id) => withSlots(() => id, id),
  typedArray: (id) => withSlots(new Uint32Array(1 + (id % 40)).fill(id), id),
};

/** Where each kind keeps a second copy of its number. */
const CONTENTS = {
  vertex: (real) => real.id,
  unique: (real) => real.expando,
  object: (real) => real.id,
  closure: (real) => real(),
  typedArray: (real) => real.at(-1),
};

const KINDS = ["vertex", "vertex", ...Object.keys(MAKERS)];

const isNative = ({ kind }) => kind === "vertex" || kind === "unique";

class Graph {
  #state;
  #roots = [];
  #depth = 0;
  /** The objects that have not been seen to die, by number. */
  #unburied = new Map();
  /** The numbers of those that a finalizer or a cleared weak edge showed to be dead. */
  #lost = new Set();
  #finalizers = new FinalizationRegistry((id) => this.#lost.add(id));

  constructor(seed) {
    this.#state = seed;
    this.#roots = Array.from({ length: ROOTS }, () => this.#make());
  }

  #below(limit) {
    this.#state = (Math.imul(this.#state, 1664525) + 1013904223) >>> 0;
    return Math.floor((this.#state / 2 ** 32) * limit);
  }

  #choose(choices) {
    return choices[this.#below(choices.length)];
  }

  #newShadow(kind) {
    const shadow = { id: newId(), kind, slots: new Array(SLOTS) };
    this.#unburied.set(shadow.id, shadow);
    return shadow;
  }

  #make() {
    const shadow = this.#newShadow(this.#choose(KINDS));
    const real = MAKERS[shadow.kind](shadow.id);
    if (!isNative(shadow)) this.#finalizers.register(real, shadow.id);
    return { real, shadow };
  }

  /** Where a slot leads, checked against the shadow. */
  #follow({ real, shadow }, slot) {
    const found = isNative(shadow) ? real.get(slot) : real.slots[slot];
    const edge = shadow.slots[slot];
    if (edge === undefined) return assert.equal(found, undefined);
    if (edge.isWeak && found === undefined) return void this.#lost.add(edge.target.id);
    const { id, kind } = edge.target;
    assert(found !== undefined, `${shadow.kind} ${shadow.id} lost its ${kind} ${id}`);
    assert.equal(found.id, id);
    assert.equal(CONTENTS[kind](found), id);
    return { real: found, shadow: edge.target };
  }

  #wander() {
    let place = this.#choose(this.#roots);
    for (let left = this.#below(8); left > 0; left -= 1) {
      place = this.#follow(place, this.#below(SLOTS)) ?? place;
    }
    return place;
  }

  #connect(from, slot, to) {
    if (!isNative(from.shadow)) from.real.slots[slot] = to.real;
    else if (isNative(to.shadow) && this.#below(3) > 0) from.real.link(slot, to.real);
    else from.real.hold(slot, to.real);
    from.shadow.slots[slot] = { target: to.shadow, isWeak: false };
  }

  #anywhere = [
    (place, slot) => this.#connect(place, slot, this.#wander()),
    (place, slot) => {
      const [made, displaced] = [this.#make(), this.#follow(place, slot)];
      if (displaced) this.#connect(made, this.#below(SLOTS), displaced);
      this.#connect(place, slot, made);
    },
    (place) => {
      const made = this.#make();
      this.#connect(made, this.#below(SLOTS), place);
      this.#roots[this.#below(ROOTS)] = made;
    },
  ];

  #inRust = [
    ({ real, shadow }, slot) => {
      real.clear(slot);
      shadow.slots[slot] = undefined;
    },
    ({ real, shadow }, slot) => {
      const inserted = this.#newShadow("vertex");
      real.insert(slot, inserted.id);
      inserted.slots[0] = shadow.slots[slot];
      shadow.slots[slot] = { target: inserted, isWeak: false };
    },
    ({ real, shadow }, slot) => {
      const to = this.#wander();
      if (to.shadow.kind === "vertex") real.linkWeakly(slot, to.real);
      else real.holdWeakly(slot, to.real);
      shadow.slots[slot] = { target: to.shadow, isWeak: true };
    },
    ({ real, shadow }, slot) => {
      const [taker, into, edge] = [this.#wander(), this.#below(SLOTS), shadow.slots[slot]];
      if (taker.shadow.kind !== "vertex") return;
      real.give(slot, taker.real, into);
      shadow.slots[slot] = undefined;
      taker.shadow.slots[into] = edge;
    },
    ({ real, shadow }, slot) => {
      if (this.#depth === DEEPEST_CALL) return;
      const lifted = shadow.slots[slot];
      shadow.slots[slot] = undefined;
      this.#depth += 1;
      real.lift(slot, () => this.run(this.#below(4)));
      this.#depth -= 1;
      shadow.slots[slot] = lifted;
    },
  ];

  run(steps) {
    for (let step = 0; step < steps; step += 1) {
      const place = this.#wander();
      const changes = isNative(place.shadow) && this.#below(2) ? this.#inRust : this.#anywhere;
      this.#choose(changes)(place, this.#below(SLOTS));
      if (this.#below(8) === 0) churn();
      if (this.#below(300) === 0) addon.collectRust();
      if (this.#below(1000) === 0) gc({ type: "minor" });
      if (this.#depth > 0 && this.#below(1000) === 0) gc();
    }
  }

  /** Checks all that the roots reach, and returns the numbers of the garbage that remains. */
  audit() {
    const reached = new Map(this.#roots.map((place) => [place.shadow.id, place]));
    for (const place of reached.values()) {
      for (let slot = 0; slot < SLOTS; slot += 1) {
        const next = this.#follow(place, slot);
        if (next && !place.shadow.slots[slot].isWeak) reached.set(next.shadow.id, next);
      }
    }
    const destroyed = allDestroyed();
    for (const id of reached.keys()) {
      assert(!destroyed.has(id) && !this.#lost.has(id), `object ${id} died while it was reachable`);
    }
    for (const [id, shadow] of this.#unburied) {
      if ((isNative(shadow) ? destroyed : this.#lost).has(id)) this.#unburied.delete(id);
    }
    return [...this.#unburied.keys()].filter((id) => !reached.has(id));
  }

  abandon() {
    this.#roots = [];
  }
}

/** Runs for at least so many rounds, and through at least so many major collections. */
export async function checkAgainstShadow({ seed, rounds, majors }) {
  const graph = new Graph(seed);
  for (let round = 0, seen = 0; round < rounds || seen < majors; round += 1) {
    seen += collectionsDuring(() => graph.run(STEPS_IN_A_ROUND)).filter(isMajor).length;
    graph.audit();
    await turn();
  }
  await collectUntilEmpty(() => graph.audit());
  graph.abandon();
  await collectUntilEmpty(() => graph.audit());
}
