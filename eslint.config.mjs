import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import typescript from "typescript-eslint";
import { cycles } from "./scripts/cycles.mjs";
import { CORE, layers } from "./scripts/layers.mjs";

export default defineConfig(
  { ignores: ["dist", "src/generated", "corpus", "examples"] },
  js.configs.recommended,
  typescript.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: {
      eqeqeq: "error",
      // Control characters are what escaping and input checks are about.
      "no-control-regex": "off",
      "@typescript-eslint/no-unused-vars": ["error", { argsIgnorePattern: "^_", ignoreRestSiblings: true }],
    },
  },
  { files: ["bin/*.js", "**/*.cjs"], rules: { "@typescript-eslint/no-require-imports": "off" } },
  { files: ["src/playground/**", "test/playground/**"], languageOptions: { globals: globals.browser } },
  { files: ["test/**/*.ts"], rules: { "@typescript-eslint/no-explicit-any": "off" } },
  {
    files: ["src/**/*.ts"],
    plugins: { caddify: { rules: { layers, cycles } } },
    rules: {
      "caddify/layers": "error",
      "caddify/cycles": "error",
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
    },
  },
  {
    files: Object.keys(CORE)
      .filter((part) => part !== "playground")
      .flatMap((part) => [`src/${part}/**/*.ts`, `src/${part}.ts`]),
    rules: { "no-restricted-globals": ["error", "process", "Buffer", "require", "__dirname", "console", "setTimeout"] },
  },
);
