import js from "@eslint/js";
import globals from "globals";

const MARKUP = ["innerHTML", "outerHTML", "insertAdjacentHTML", "html"];

// Paths are from the repository's root, where `npm run lint` runs it.
export default [
  js.configs.recommended,
  {
    files: ["crates/**"],
    languageOptions: { globals: { ...globals.browser, Plot: "readonly", d3: "readonly" } },
    rules: {
      "no-restricted-properties": [
        "error",
        ...MARKUP.map((property) => ({ property, message: "A result's strings must stay text." })),
      ],
    },
  },
  // These pass functions to the browser.
  { files: ["tools/**"], languageOptions: { globals: { ...globals.node, ...globals.browser } } },
];
