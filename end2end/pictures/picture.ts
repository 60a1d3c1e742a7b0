import { fileURLToPath } from "node:url";

import type { Locator, Page } from "@playwright/test";

import { expect } from "../support/fixtures";

const WIDTH = 1280;

/** Writes `docs/images/NAME.png`, of a window of this height or of one part of it. */
export async function picture(name: string, page: Page, height: number, part?: Locator): Promise<void> {
  await page.setViewportSize({ width: WIDTH, height });
  await page.mouse.move(0, 0);
  await expect(page.locator(".toast")).toBeHidden();
  const path = fileURLToPath(new URL(`../../docs/images/${name}.png`, import.meta.url));
  const box = await part?.boundingBox();
  // A pixel less on each side, or a line of what is behind the part would show.
  const clip = box ? { x: box.x + 1, y: box.y + 1, width: box.width - 2, height: box.height - 2 } : undefined;
  await page.screenshot({ path, clip, animations: "disabled" });
}
