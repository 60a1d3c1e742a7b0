import { expect, type Locator, type Page, type Response } from "@playwright/test";

import type { Server } from "./server";

type Tab = "Users" | "Roles" | "Workgroups";

/** One person's browser. Any console error, CSP violation or request to another host fails the test. */
export class Person {
  readonly problems: string[] = [];
  /** The addresses that this browser may load from. */
  readonly sites: string[];
  private readonly expectedStatuses = new Set<number>();

  constructor(
    readonly page: Page,
    private readonly server: Server,
  ) {
    this.sites = [server.url];
    page.on("pageerror", (error) => this.problems.push(error.message));
    page.on("console", (message) => {
      const status = /^Failed to load resource: .* status of (\d+)/.exec(message.text());
      const isExpected = status !== null && this.expectedStatuses.has(Number(status[1]));
      if (["error", "warning"].includes(message.type()) && !isExpected) this.problems.push(message.text());
    });
    page.on("request", (request) => {
      if (!this.sites.some((site) => request.url().startsWith(site))) this.problems.push(`A request to ${request.url()}`);
    });
  }

  /** The browser logs every refused request as an error. A test names the refusals that it provokes. */
  expectsRefusal(...statuses: number[]): void {
    for (const status of statuses) this.expectedStatuses.add(status);
  }

  async visit(address: string): Promise<Response | null> {
    const response = await this.page.goto(new URL(address, this.server.url).href);
    await this.hydrated();
    return response;
  }

  async reload(): Promise<Response | null> {
    return this.visit(this.page.url());
  }

  async hydrated(): Promise<void> {
    await expect(this.page.locator("html")).toHaveAttribute("data-hydrated", "true", { timeout: 60_000 });
  }

  async submitSignIn(login: string, password: string): Promise<void> {
    await this.field("Login").fill(login);
    await this.field("Password").fill(password);
    await this.button("Sign in").click();
  }

  async signedIn(): Promise<void> {
    await expect(this.button("Your account")).toBeVisible({ timeout: 60_000 });
    await this.hydrated();
  }

  /** Follows a one-time link. */
  async choosePassword(link: string, password: string): Promise<void> {
    await this.visit(link);
    await this.field("New password").fill(password);
    await this.button("Set password and sign in").click();
    await this.signedIn();
  }

  get dialog(): Locator {
    return this.page.getByRole("dialog");
  }

  get main(): Locator {
    return this.page.getByRole("main");
  }

  /** Who would gain and lose. */
  get effect(): Locator {
    return this.page.getByRole("group", { name: "Effect on access" });
  }

  field(label: string, within: Locator | Page = this.page): Locator {
    return within.getByLabel(label, { exact: true });
  }

  button(name: string, within: Locator | Page = this.page): Locator {
    return within.getByRole("button", { name, exact: true });
  }

  link(name: string, within: Locator | Page = this.page): Locator {
    return within.getByRole("link", { name, exact: true });
  }

  heading(name: string): Locator {
    return this.page.getByRole("heading", { name, exact: true });
  }

  card(name: string): Locator {
    return this.page.getByRole("article", { name, exact: true });
  }

  /** A line of a list, by the name that it starts with. */
  row(name: string, within: Locator | Page = this.page): Locator {
    const outsideNotes = this.page.locator(":not(.note *)");
    return within.getByRole("listitem").filter({ has: this.page.getByText(name, { exact: true }).and(outsideNotes) });
  }

  /** A line of the Users, Roles or Workgroups table, by its name. */
  tableRow(name: string): Locator {
    return this.main.getByRole("row").filter({ has: this.page.getByRole("rowheader").getByText(name, { exact: true }) });
  }

  /** The links that open the lines of that table. */
  names(tab: Tab): Locator {
    return this.page.getByRole("table", { name: tab, exact: true }).getByRole("rowheader").getByRole("link");
  }

  /** Opens a line of the table that is shown. */
  async openRow(name: string): Promise<void> {
    await this.tableRow(name).getByRole("rowheader").getByRole("link").click();
    await expect(this.heading(name)).toBeVisible();
  }

  /** Presses a button that acts on everything that is ticked. */
  async changeSelected(action: string): Promise<void> {
    await this.button(action, this.page.getByRole("group", { name: "Change the selected" })).click();
  }

  get menu(): Locator {
    return this.page.getByRole("navigation", { name: "Main" });
  }

  /** Goes to an entry of the menu, also to one under "More resources". */
  async open(entry: string): Promise<void> {
    const link = this.page.locator("a").filter({ has: this.page.getByText(entry, { exact: true }) });
    const inMenu = this.menu.locator(link);
    await expect(inMenu).toBeAttached();
    const folded = this.menu.locator("details:not([open])").filter({ has: link });
    if ((await folded.count()) > 0) await folded.getByText("More resources").click();
    await inMenu.click();
    await expect(this.page.getByRole("heading", { name: entry, level: 1 })).toBeVisible();
  }

  /** Opens a user, role or workgroup in the Authorizer. */
  async select(tab: Tab, name: string): Promise<void> {
    await this.visit(`/authorizer/${tab.toLowerCase()}?q=${encodeURIComponent(name)}`);
    await this.openRow(name);
  }

  /** Types in a picker and takes the match. */
  async pick(picker: string | RegExp | Locator, name: string): Promise<void> {
    const isLabel = typeof picker === "string" || picker instanceof RegExp;
    await (isLabel ? this.page.getByRole("combobox", { name: picker, exact: true }) : picker).fill(name);
    const options = this.page.getByRole("listbox").getByRole("option");
    await options.filter({ has: this.page.getByText(name, { exact: true }) }).first().click();
  }

  /** Sets a cell of the open role, such as "Applications: run". Its type is added if the role lacks it. */
  async grant(cell: string, setting: string): Promise<void> {
    const type = cell.slice(0, cell.lastIndexOf(": "));
    const adder = this.button("Add a type");
    await expect(adder).toBeVisible();
    if ((await this.field(cell).count()) === 0) {
      if ((await adder.getAttribute("aria-expanded")) === "false") await adder.click();
      await this.button(`Add ${type}`).click();
    }
    await this.field(cell).selectOption(setting);
  }

  /** Chooses from the "…" menu of a resource. */
  async choose(resource: string, action: string): Promise<void> {
    await this.button(`Actions for ${resource}`).click();
    await this.page.getByRole("menuitem", { name: action, exact: true }).click();
  }

  /** Presses a button that saves, and waits until the server has said yes and the page confirms it. */
  async save(button: Locator = this.button("Save")): Promise<void> {
    const answer = this.page.waitForResponse("**/console/perform");
    await button.click();
    const response = await answer;
    expect(response.status(), await response.text()).toBe(200);
    await expect(this.page.locator(".toast")).toBeVisible();
  }

  async confirm(label: string): Promise<void> {
    await this.save(this.button(label, this.dialog));
    await expect(this.dialog).toBeHidden();
  }

  /** The places are a workspace, an environment or both, by the labels of their fields. */
  async create(noun: string, name: string, places: Record<string, string> = {}): Promise<void> {
    await this.button(`New ${noun}`).click();
    await this.field("Name", this.dialog).fill(name);
    for (const [label, place] of Object.entries(places)) await this.pick(label, place);
    await this.confirm("Create");
  }
}
