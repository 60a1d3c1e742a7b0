import { defineConfig } from "@playwright/test";

import tests from "../playwright.config";

export default defineConfig({
  ...tests,
  projects: [{ name: "pictures", testDir: "." }],
  outputDir: "../test-results",
  timeout: 600_000,
});
