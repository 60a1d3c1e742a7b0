import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import playwright from "eslint-plugin-playwright";
import typescript from "typescript-eslint";

export default defineConfig(
  { ignores: ["test-results", "screenshots"] },
  js.configs.recommended,
  {
    files: ["**/*.ts"],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
  },
  {
    files: ["interop/**", "tests/**"],
    extends: [playwright.configs["flat/recommended"]],
    rules: { "playwright/expect-expect": ["error", { assertFunctionNames: ["inspect", "expectAnswers"] }] },
  },
);
