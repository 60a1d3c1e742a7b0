import { AxeBuilder } from "@axe-core/playwright";
import { expect, type Page } from "@playwright/test";

const STANDARDS: string[] = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa", "best-practice"];
const WIDE = { width: 1280, height: 800 };
const LOOKS = [
  { name: "light", colorScheme: "light", size: WIDE },
  { name: "dark", colorScheme: "dark", size: WIDE },
  { name: "narrow", colorScheme: "light", size: { width: 360, height: 740 } },
] as const;

/** The frames that must never scroll sideways. Wide tables scroll within their own region. */
function overflowing(): string[] {
  const frames = document.querySelectorAll("html, main, dialog[open], .split-pane, .split-list");
  return [...frames].filter((it) => it.scrollWidth > it.clientWidth + 1).map((it) => `${it.tagName}.${it.className}`);
}

/** Checks the page as it stands in light, dark and at 360 px. With SCREENSHOTS set, it keeps a picture of each. */
export async function inspect(page: Page, name: string): Promise<void> {
  await expect(page.getByRole("progressbar")).toHaveCount(0);
  await expect(page.getByText("Working out who gains")).toHaveCount(0);
  for (const look of LOOKS) {
    await page.emulateMedia({ colorScheme: look.colorScheme });
    await page.setViewportSize(look.size);
    if (process.env.SCREENSHOTS) await page.screenshot({ path: `screenshots/${name}-${look.name}.png` });
    const { violations } = await new AxeBuilder({ page }).withTags(STANDARDS).setLegacyMode().analyze();
    const found = violations.flatMap(({ id, nodes }) => nodes.map((node) => `${id}: ${node.target.join(" ")}`));
    expect.soft(found, `axe on ${name}, ${look.name}`).toEqual([]);
    expect.soft(await page.evaluate(overflowing), `overflow on ${name}, ${look.name}`).toEqual([]);
  }
  await page.setViewportSize(WIDE);
}
