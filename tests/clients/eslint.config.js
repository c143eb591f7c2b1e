// For all JavaScript in the repository. Paths start at its root, where `npm run lint` runs.

import js from "@eslint/js";
import globals from "globals";

const assets = "crates/site/assets/**";

export default [
  { ignores: ["**/target/", "**/.venv/", "**/dist/"] },
  js.configs.recommended,
  { files: [`${assets}/*.js`], languageOptions: { globals: globals.browser } },
  { ignores: [assets], languageOptions: { globals: globals.nodeBuiltin } },
  { files: ["**/*.cjs"], languageOptions: { globals: globals.node } },
];
