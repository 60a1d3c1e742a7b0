// A large organization, used by keyboard alone.
import type { Locator } from "@playwright/test";

import { expect, inspect, test } from "../support/fixtures";
import type { Person } from "../support/person";

test.use({ start: "blank" });

const numbers = (count: number) => Array.from({ length: count }, (_, index) => String(index + 1).padStart(3, "0"));

// "Keeper" has 60 types. "busy" is in all 200 workgroups, and every hundredth user is a Keeper in "team-150".
test.beforeEach(async ({ server }) => {
  const [types, keepers] = [numbers(60), ["person-100", "person-200", "person-300"]];
  await server.apply({
    types: Object.fromEntries(types.map((it) => [`kind_${it}`, { label: `Kind ${it}` }])),
    roles: {
      Keeper: { permissions: types.map((it) => ({ type: `kind_${it}`, actions: ["view"], reach: "all" })) },
      ...Object.fromEntries(numbers(30).map((it) => [`Spare ${it}`, {}])),
    },
    users: {
      busy: {},
      ...Object.fromEntries(numbers(300).map((it) => [`person-${it}`, {}])),
      ...Object.fromEntries(keepers.map((login) => [login, { roles: ["Keeper"] }])),
    },
    workgroups: {
      ...Object.fromEntries(numbers(200).map((it) => [`team-${it}`, { members: ["user:busy"] }])),
      "team-150": { members: ["busy", ...keepers].map((login) => `user:${login}`) },
    },
  });
});

/** Presses the key until the control has the focus. Being further away than `most` presses is a failure. */
async function reach(control: Locator, key: "Tab" | "Shift+Tab" = "Tab", most: number = 20) {
  await expect(control).toBeVisible();
  for (let presses = 0; presses < most && !(await control.evaluate((it) => it === document.activeElement)); presses++) {
    await control.page().keyboard.press(key);
  }
  await expect(control).toBeFocused();
}

async function enter(control: Locator, key: "Tab" | "Shift+Tab" = "Tab", most?: number) {
  await reach(control, key, most);
  await control.page().keyboard.press("Enter");
}

async function retype(person: Person, text: string) {
  await person.page.keyboard.press("ControlOrMeta+a");
  await person.page.keyboard.press("Backspace");
  await person.page.keyboard.type(text);
}

/** Of the table's rows. */
function names(person: Person): Locator {
  return person.main.getByRole("rowheader").getByRole("link");
}

function tab(person: Person, name: string): Locator {
  return person.link(name, person.page.getByRole("navigation", { name: "Authorizer" }));
}

/** From the top of a page to the form of the one row that has this name. */
async function openForm(person: Person, list: "users" | "roles", name: string) {
  const { keyboard } = person.page;
  await person.visit(`/authorizer/${list}`);
  await enter(person.link("Skip to content"));
  await reach(person.field(`Search ${list}`));
  await keyboard.type(name);
  await expect(names(person)).toHaveText([name]);
  await keyboard.press("ArrowDown");
  await keyboard.press("Enter");
  await expect(person.heading(name)).toBeVisible();
  await keyboard.press("ArrowRight");
  await expect(person.page.getByRole("region", { name: "Selection" })).toBeFocused();
}

test("the menu keeps the Authorizer on its first screen, and the tables sort, filter and open", async ({ signIn }) => {
  const admin = await signIn("admin");
  const { keyboard } = admin.page;
  const authorizer = admin.link("Authorizer", admin.menu);
  const column = (name: string) => admin.main.getByRole("columnheader", { name });

  await test.step("the menu", async () => {
    const more = admin.menu.locator("summary");
    await expect(more).toHaveText(/More resources\s*60/);
    await expect(authorizer).toBeInViewport({ ratio: 1 });
    await enter(more);
    await enter(admin.link("Kind 002", admin.menu));
    await expect(admin.heading("Kind 002")).toBeVisible();
    await expect(authorizer).toBeInViewport({ ratio: 1 });
    await enter(more, "Shift+Tab");
    await enter(authorizer, "Tab", 2);
  });

  await test.step("users", async () => {
    await expect(admin.main).toContainText("1–24 of 302");
    await expect(admin.tableRow("busy")).toContainText(/19\d (more|others)/);
    await reach(admin.field("Search users"));
    for (const [key, name] of [["ArrowDown", "admin"], ["ArrowDown", "busy"], ["End", "person-022"], ["ArrowUp", "person-021"], ["Home", "admin"]]) {
      await keyboard.press(key);
      await expect(names(admin).filter({ hasText: name })).toBeFocused();
    }
    await keyboard.press("End");
    await enter(admin.link("Next page"));
    await expect(names(admin).first()).toHaveText("person-023");
    await expect(admin.link("Next page")).toBeFocused();

    await reach(names(admin).last(), "Shift+Tab");
    await keyboard.press("Home");
    await enter(admin.link("Name", column("Name")), "Shift+Tab");
    await expect(names(admin).first()).toHaveText("person-300");
    await expect(column("Name")).toHaveAttribute("aria-sort", "descending");
    await expect(admin.link("Name", column("Name"))).toBeFocused();

    await reach(admin.field("With the role"), "Shift+Tab");
    await keyboard.type("Keeper");
    await keyboard.press("Enter");
    await expect(names(admin)).toHaveText(["person-300", "person-200", "person-100"]);
    await expect(admin.field("With the role")).toBeFocused();
    await reach(admin.field("Search users"), "Shift+Tab");
    for (const key of ["ArrowDown", "ArrowDown", "Enter"]) await keyboard.press(key);
    await expect(admin.heading("person-200")).toBeVisible();
    for (const key of ["ArrowDown", "Enter"]) await keyboard.press(key);
    await expect(admin.heading("person-100")).toBeVisible();
  });

  await test.step("roles", async () => {
    await enter(tab(admin, "Roles"), "Shift+Tab");
    await expect(admin.main).toContainText("1–24 of 35");
    await enter(admin.link("Holders", column("Holders")));
    await expect(names(admin).first()).toHaveText("Keeper");
    await expect(admin.link("Holders", column("Holders"))).toBeFocused();
    await reach(admin.field("Holders"), "Shift+Tab");
    await keyboard.press("ArrowDown");
    await expect(names(admin)).toHaveText(["Keeper", "Administrator"]);
    await expect(admin.field("Holders")).toBeFocused();
    await reach(admin.field("Search roles"), "Shift+Tab");
    for (const key of ["ArrowDown", "ArrowDown", "Enter"]) await keyboard.press(key);
    await expect(admin.heading("Administrator")).toBeVisible();
  });

  await test.step("workgroups", async () => {
    await enter(tab(admin, "Workgroups"), "Shift+Tab");
    await expect(admin.main).toContainText("1–24 of 201");
    await reach(admin.field("Search workgroups"));
    await keyboard.type("team-15");
    await expect(names(admin).last()).toHaveText("team-159");
    await enter(admin.link("Members", column("Members")));
    await expect(column("Members")).toHaveAttribute("aria-sort", "descending");
    await expect(names(admin).first()).toHaveText("team-150");
    await enter(names(admin).first());
    await expect(admin.heading("team-150")).toBeVisible();
  });
});

test("a role with 60 types is summed up first, filtered, and given another type", async ({ server, signIn }) => {
  await server.apply({ resources: { "application:one": {}, "kind_047:one": {}, "kind_048:one": {} } });
  const admin = await signIn("admin");
  const { keyboard } = admin.page;
  const summary = admin.page.getByRole("region", { name: "Summary" });
  const types = admin.page.getByRole("group", { name: "Permissions" }).getByRole("heading");
  await openForm(admin, "roles", "Keeper");

  await expect(summary).toBeInViewport({ ratio: 1 });
  await expect(summary).toContainText(/View all kind 001, .* and kind 060\./);
  await expect(types).toHaveCount(60);

  await reach(admin.field("Filter types"));
  await keyboard.type("kind 047");
  await expect(types).toHaveText(["Kind 047"]);
  await reach(admin.field("Kind 047: edit"));
  await keyboard.press("End");
  await keyboard.press("ArrowUp");
  await expect(summary).toContainText("View and edit all kind 047.");

  await reach(admin.field("Filter types"), "Shift+Tab");
  await retype(admin, "");
  await enter(admin.button("Add a type"));
  await enter(admin.button("Add Applications"));
  await expect(admin.field("Applications: every action")).toBeFocused();
  await expect(types).toHaveCount(61);
  await reach(admin.field("Applications: run"));
  await keyboard.type("All");
  await expect(summary).toContainText("Run all applications.");

  // Neither a header nor the Save bar, which both stay in place, may cover the control that has the focus.
  const isUncovered = (control: Element) => {
    const { x, y, width, height } = control.getBoundingClientRect();
    return control.contains(document.elementFromPoint(x + width / 2, y + height / 2));
  };
  for (const [key, kinds] of [["Tab", numbers(5)], ["Shift+Tab", numbers(4).reverse()]] as const) {
    for (const kind of kinds) {
      const cell = admin.field(`Kind ${kind}: view`);
      await reach(cell, key);
      await expect.poll(() => cell.evaluate(isUncovered), `Kind ${kind} after ${key}`).toBe(true);
    }
  }

  const block = admin.page.getByRole("group", { name: "Kind 030" });
  await block.evaluate((it) => {
    const pane = it.closest(".split-pane");
    pane?.scrollBy(0, it.getBoundingClientRect().top - pane.getBoundingClientRect().top + 40);
  });
  await expect(block).not.toBeInViewport({ ratio: 1 });
  await expect(block.getByRole("heading")).toBeInViewport({ ratio: 1 });
  await expect(admin.button("Save")).toBeInViewport();

  // Filtering shortens the way to Save, and what it hides is saved too.
  await reach(admin.field("Filter types"), "Shift+Tab");
  await keyboard.type("kind 047");
  await enter(admin.button("Save"));
  await expect(admin.effect).toContainText("3 users gain access");
  await enter(admin.button("Save role", admin.dialog));
  await expect(admin.page.locator(".toast")).toHaveText("Saved the role.");
  expect(await server.may("person-100", "run", "application:one")).toBe(true);
  expect(await server.may("person-100", "edit", "kind_047:one")).toBe(true);
  expect(await server.may("person-100", "view", "kind_048:one")).toBe(true);
  expect(await server.may("person-100", "edit", "kind_048:one")).toBe(false);

  // The types all look alike, and axe is slow on 61 of them.
  await expect(types).toHaveCount(61);
  await admin.field("Filter types").fill("kind 00");
  await expect(types).toHaveCount(9);
  await inspect(admin.page, "role-of-60-types");
});

test("a user's 200 workgroups are searched and paged, and one is removed", async ({ server, signIn }) => {
  await server.apply({ resources: { "application:ledger": { shares: { "workgroup:team-177": "view" } } } });
  const admin = await signIn("admin");
  const { keyboard } = admin.page;
  const section = admin.page.getByRole("group", { name: "Workgroups" });
  const range = section.getByRole("status");
  await openForm(admin, "users", "busy");

  await expect(range).toHaveText("1–8 of 201");
  await expect(section.getByRole("listitem")).toHaveCount(8);
  await enter(admin.button("Next workgroups"));
  await keyboard.press("Enter");
  await expect(range).toHaveText("17–24 of 201");
  await expect(admin.row("team-020", section)).toBeVisible();
  await enter(admin.button("Previous workgroups"), "Shift+Tab");
  await expect(range).toHaveText("9–16 of 201");
  await inspect(admin.page, "user-in-200-workgroups");

  await reach(admin.field("Search workgroups"), "Shift+Tab");
  await keyboard.type("177");
  await expect(range).toHaveText("1–1 of 1");
  await enter(admin.button("Remove team-177"));
  await expect(admin.button("Keep team-177")).toBeFocused();

  // The removal outlasts a search that hides it.
  await reach(admin.field("Search workgroups"), "Shift+Tab");
  await retype(admin, "200");
  await expect(section.getByRole("listitem")).toHaveText([/team-200/]);
  await expect(admin.effect).toContainText("1 user loses access");
  expect(await server.may("busy", "view", "application:ledger")).toBe(true);
  await enter(admin.button("Save"));
  await expect(range).toHaveText("1–8 of 200");
  expect(await server.may("busy", "view", "application:ledger")).toBe(false);
});
