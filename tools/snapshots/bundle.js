// Bundles the heap snapshot reader of Chrome's DevTools, which is published as TypeScript sources.

import { build } from "esbuild";

const worker = "chrome-devtools-frontend/front_end/entrypoints/heap_snapshot_worker";
/** Its translations are made by Chromium's build, and the reader shows no text. */
const NO_TEXT = `
  export const i18n = new Proxy({}, { get: () => () => "" });
  export const ByteUtilities = {};`;

await build({
  stdin: {
    contents: `export * from "${worker}/HeapSnapshot.ts"; export * from "${worker}/HeapSnapshotLoader.ts";`,
    resolveDir: import.meta.dirname,
  },
  outfile: `${import.meta.dirname}/node_modules/devtools-reader.mjs`,
  bundle: true,
  format: "esm",
  platform: "node",
  target: "node20",
  logLevel: "error",
  plugins: [
    {
      name: "no-text",
      setup(bundler) {
        bundler.onResolve({ filter: /i18n\/i18n\.js$/ }, () => ({ path: "i18n", namespace: "no-text" }));
        bundler.onLoad({ filter: /./, namespace: "no-text" }, () => ({ contents: NO_TEXT }));
      },
    },
  ],
});
