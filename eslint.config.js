import js from "@eslint/js";
import { defineConfig, globalIgnores } from "eslint/config";
import globals from "globals";

const pageScripts = ["**/site/**", "control/inspector/**"];

export default defineConfig(
  globalIgnores(["**/target/", "**/.next/"]),
  js.configs.recommended,
  { rules: { eqeqeq: "error", "no-var": "error", "prefer-const": "error" } },
  { ignores: pageScripts, languageOptions: { globals: globals.node } },
  { files: ["node/**/*.js"], languageOptions: { sourceType: "commonjs" } },
  { files: ["**/*.jest.cjs"], languageOptions: { globals: globals.jest } },
  { files: ["examples/playwright/app/**"], languageOptions: { parserOptions: { ecmaFeatures: { jsx: true } } } },
  { files: pageScripts, languageOptions: { globals: globals.browser } },
);
