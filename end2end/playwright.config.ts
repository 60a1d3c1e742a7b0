import { accessSync, constants } from "node:fs";
import { delimiter, resolve } from "node:path";

import { defineConfig } from "@playwright/test";

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

/** The installed Chromium, so that the tests download nothing. */
function chromium(): string {
  const name = process.env.CHROMIUM ?? "chromium";
  const found = (process.env.PATH ?? "").split(delimiter).map((folder) => resolve(folder, name)).find(isProgram);
  if (found === undefined) throw new Error(`${name} is not on PATH. Install Chromium, or set CHROMIUM to a browser's path.`);
  return found;
}

export default defineConfig({
  projects: [
    { name: "console", testDir: "tests" },
    { name: "interop", testDir: "interop" },
    { name: "release", testDir: "release" },
  ],
  forbidOnly: true,
  retries: 0,
  workers: 2,
  fullyParallel: true,
  timeout: 180_000,
  expect: { timeout: 15_000 },
  reporter: "list",
  use: {
    actionTimeout: 20_000,
    viewport: { width: 1280, height: 800 },
    screenshot: "only-on-failure",
    launchOptions: {
      executablePath: chromium(),
      args: ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"],
    },
  },
});
