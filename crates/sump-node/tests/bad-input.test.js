// What a script can get wrong throws an error that names the cause.

import { test } from "node:test";
import { createContext } from "node:vm";
import { createHash } from "node:crypto";

import { addon, assert, inProcess, loadAnother, newId } from "./support/index.js";

const { Counter, File, Legacy, Vertex } = addon;

const typeError = (message) => ({ name: "TypeError", message });

const impostors = {
  "a plain object": () => ({}),
  "an object with the class's prototype": () => Object.create(Counter.prototype),
  "an object that inherits from a wrapper": () => Object.create(new Counter()),
  "a proxy of a wrapper": () => new Proxy(new Counter(), {}),
  "the prototype": () => Counter.prototype,
  "another class's wrapper": () => new Vertex(newId()),
  "another class's wrapper in disguise": () => Reflect.construct(Vertex, [newId()], Counter),
  "a napi-rs wrapper in disguise": () => Object.setPrototypeOf(new Legacy(1), Counter.prototype),
  "one of Node's wrappers": () => {
    const hash = createHash("sha256");
    return hash[Object.getOwnPropertySymbols(hash).find((key) => key.description === "kHandle")];
  },
  "a context's global": () => createContext(),
  "another add-on's wrapper": () => new (loadAnother().Counter)(),
  "a number": () => 5,
  undefined: () => undefined,
};

for (const [name, make] of Object.entries(impostors)) {
  test(`${name} is refused as a receiver and as an argument`, () => {
    const impostor = make();
    const { get, set } = Object.getOwnPropertyDescriptor(Counter.prototype, "count");
    for (const member of [Counter.prototype.add, get, set]) {
      assert.throws(
        () => member.call(impostor, 1),
        typeError(/^Counter\.\w+: the receiver is not a Counter made by this add-on$/),
      );
    }
    assert.throws(
      () => new Counter().addCounters(new Counter(), impostor),
      typeError(/argument 2 \(others\): expected a Counter made by this add-on/),
    );
  });
}

test("a wrapper stays its class's whatever its prototype becomes", () => {
  const counter = Object.setPrototypeOf(new Counter(1), null);
  assert.equal(Counter.prototype.add.call(counter, 1), 2);
});

test("a class cannot be called, and a method cannot be constructed", () => {
  const counter = new Counter(1);
  assert.throws(() => Counter(), typeError("Counter: a class must be called with `new`"));
  assert.throws(() => Counter.call(counter, 9), typeError(/must be called with `new`/));
  assert.throws(() => new counter.add(1), typeError(/not a constructor/));
  assert.equal(counter.count, 1);
});

test("an argument of the wrong type is named, with what it should have been", () => {
  const cases = [
    [() => new Counter("1"), "Counter: argument 1 (start): expected a number, but got a string"],
    [() => new Counter().add(), "(amount): expected a number, but got undefined"],
    [() => new Counter().add(1n), "(amount): expected a number, but got a bigint"],
    [() => (new Counter().count = null), "(count): expected a number, but got null"],
    [() => addon.describe(1), "argument 1 (flag): expected a boolean, but got a number"],
    [() => addon.describe(true, Symbol()), "(text): expected a string, but got a symbol"],
    [() => addon.describe(true, "", {}), "(numbers): expected an array, but got an object"],
    [() => addon.describe(true, "", [1, []]), "element 1: expected a number, but got an array"],
    [() => addon.call({}), "(callback): expected a function, but got an object"],
    [() => addon.reversed("text"), "or an ArrayBuffer, but got a string"],
  ];
  for (const [mistake, ending] of cases) {
    assert.throws(mistake, (error) => {
      assert.equal(error.message.slice(-ending.length), ending);
      return error instanceof TypeError;
    });
  }
});

test("refusing an argument runs none of its code", () => {
  const touched = [];
  const spy = new Proxy({}, { get: (_, key) => void touched.push(key) });
  assert.throws(() => new Counter().add(spy), TypeError);
  assert.deepEqual(touched, []);
});

test("a sparse array that claims billions of elements is refused", () => {
  assert.throws(() => addon.describe(true, "", new Array(2 ** 32 - 1)), /the limit is/);
});

test("use after close throws", () => {
  const file = new File(newId());
  file.close();
  assert.throws(() => file.read(), { message: /^File.read: .* used after it was closed/ });
  assert.throws(() => file.close(), { message: /^File.close: .* used after it was closed/ });
});

test("closing from inside a call that uses the resource throws, and leaves it open", () => {
  const id = newId();
  const file = new File(id);
  assert.throws(() => file.read(() => file.close()), /in use by an outer call/);
  assert.equal(file.read(), id);
});

test("a panic becomes an exception at any depth, and the heap goes on", () => {
  inProcess(async ({ addon, assert, assertFreed, newId }) => {
    const [holder, id] = [new addon.Vertex(newId()), newId()];
    holder.insert(0, id);
    assert.throws(() => addon.panicWith("oh"), { message: "panicWith: Rust panicked: oh" });
    assert.throws(() => addon.panicWith(), /Rust panicked: \(no message\)/);
    assert.throws(() => addon.call(addon.call, addon.panicWith, "deep"), /Rust panicked: deep/);
    assert.throws(() => addon.panicWhileReading(new Uint8Array(99)), /Rust panicked: 99 bytes/);
    assert.throws(() => holder.get(3), /Vertex.get: Rust panicked: index out of bounds/);
    assert.equal(holder.get(0).id, id);
    holder.clear(0);
    await assertFreed(id);
  });
});

test("a destructor that panics in V8's collection or at exit stops no other", () => {
  const { stdout, stderr } = inProcess(async ({ addon, assertFreed }) => {
    addon.printDestroyed();
    (() => [new addon.Bomb(), new addon.Vertex(1), new addon.Bomb()])();
    await assertFreed(1);
    globalThis.kept = [new addon.Bomb(), new addon.Vertex(2), new addon.Bomb()];
  });
  assert.equal(stdout, "1\n2\n");
  assert.equal(stderr.match(/the bomb went off/g).length, 4);
});
