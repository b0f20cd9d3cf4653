import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { test } from "node:test";
import { Emitter, Hash, algorithms } from "sump-node-example";

const expected = (algorithm, data) => createHash(algorithm).update(data).digest();

test("the napi-rs function lists the algorithms", () => {
  assert.deepEqual(algorithms(), ["sha256", "sha512"]);
});

for (const algorithm of algorithms()) {
  test(`${algorithm} agrees with node:crypto, as a buffer and in hex`, () => {
    for (const data of ["", "abc", "naïve\0🦀", "\ud800", Buffer.alloc(100_001, "xyz")]) {
      const digest = expected(algorithm, data);
      assert.deepEqual(new Hash(algorithm).update(data).digest(), digest);
      assert.equal(new Hash(algorithm).update(data).digest("hex"), digest.toString("hex"));
    }
  });
}

test("updates chain, and take any view of bytes", () => {
  const bytes = Uint8Array.from({ length: 256 }, (_, index) => index);
  const hash = new Hash("sha256");
  const chained = hash
    .update(bytes.slice(0, 8).buffer)
    .update(new Uint16Array(bytes.buffer, 8, 4))
    .update(new DataView(bytes.buffer, 16));
  assert.equal(chained, hash);
  assert.deepEqual(hash.digest(), expected("sha256", bytes));
});

test("use after digest throws", () => {
  const hash = new Hash("sha256");
  hash.digest();
  assert.throws(() => hash.update("more"), /Hash\.update: .* after it was closed/);
  assert.throws(() => hash.digest(), /Hash\.digest: .* after it was closed/);
});

test("a bad argument throws a TypeError, and leaves the hash as it was", () => {
  assert.throws(() => new Hash("md5"), /^TypeError.*"md5"; use sha256 or sha512/);
  const hash = new Hash("sha256").update("abc");
  assert.throws(() => hash.update(1), /^TypeError.*a string or a buffer/);
  assert.throws(() => hash.digest("base64"), /^TypeError.*unknown encoding "base64"/);
  assert.deepEqual(hash.digest(), expected("sha256", "abc"));
});

test("a method refuses an object of another class", () => {
  assert.throws(() => Hash.prototype.digest.call(new Emitter()), /^TypeError.*not a Hash/);
});
