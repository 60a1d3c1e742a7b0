import { expect, test } from "../support/fixtures";
import type { Person } from "../support/person";

const ADD = /^Add people/;

/** Goes to another page and back, without a reload. */
async function revisit(person: Person, list: string) {
  await person.open("Shared with me");
  await person.open(list);
}

async function expectEditable(person: Person, name: string, editable: boolean) {
  await person.button(`Actions for ${name}`).click();
  await expect(person.page.getByRole("menuitem", { name: /^Edit/ })).toBeEnabled({ enabled: editable });
  await person.page.keyboard.press("Escape");
}

for (const [noun, list] of [["environment", "Environments"], ["application", "My Applications"]]) {
  test(`a new ${noun} is private, then shared as view, edit and through a workgroup, then revoked`, async ({ signIn }) => {
    const [author, teammate] = [await signIn("author"), await signIn("teammate")];
    teammate.expectsRefusal(404);
    const name = "Quarterly plan";
    await author.open(list);
    await author.create(noun, name);
    const address = await author.link(name).evaluate((link: HTMLAnchorElement) => link.href);

    const hidden = await teammate.visit(address);
    expect(hidden?.status()).toBe(404);
    expect(await hidden?.text()).not.toContain(name);
    await teammate.visit("/search?q=quarterly");
    await expect(teammate.main).toContainText("Nothing matches");
    await teammate.open(list);
    await expect(teammate.card(name)).toBeHidden();

    await author.choose(name, "Share");
    await author.pick(ADD, "Sample Teammate");
    await author.confirm("OK");
    await teammate.open("Shared with me");
    await expect(teammate.card(name)).toContainText("Can view");
    await expectEditable(teammate, name, false);

    await author.choose(name, "Share");
    await author.field("Level of Sample Teammate").selectOption("Can edit");
    await author.confirm("OK");
    await teammate.open(list);
    await expect(teammate.card(name)).toContainText("Can edit");
    await teammate.choose(name, "Edit");
    await teammate.field("Description").fill("Edited by the teammate");
    await teammate.confirm("Save");
    await expect(teammate.card(name)).toContainText("Edited by the teammate");

    await author.choose(name, "Share");
    await author.button("Remove Sample Teammate").click();
    await author.pick(ADD, "Engineering");
    await author.confirm("OK");
    await revisit(teammate, list);
    await expect(teammate.card(name)).toContainText("Can view");
    await expect(teammate.card(name)).toContainText("Engineering");
    await expectEditable(teammate, name, false);

    await author.choose(name, "Share");
    await author.button("Remove Engineering").click();
    await author.confirm("OK");
    // The card is still on the teammate's screen. Their very next request is refused.
    await teammate.link(name).click();
    await expect(teammate.heading("Not found")).toBeVisible();
    await teammate.open(list);
    await expect(teammate.card(name)).toBeHidden();

    await author.choose(name, "Delete");
    await author.confirm("Delete");
    await expect(author.card(name)).toBeHidden();
  });
}

test("the dialog works by keyboard, sends nothing until OK, and then only differences", async ({ signIn }) => {
  const author = await signIn("author");
  const { page } = author;
  const saves: string[] = [];
  page.on("request", (request) => request.url().endsWith("/perform") && saves.push(request.postData() ?? ""));

  await author.button("Actions for Clickstream").focus();
  await page.keyboard.press("Enter");
  await expect(page.getByRole("menuitem", { name: "Edit" })).toBeFocused();
  await page.keyboard.press("ArrowDown");
  await page.keyboard.press("Enter");
  await expect(page.getByRole("combobox", { name: ADD })).toBeFocused();
  await page.keyboard.type("operator");
  await expect(page.getByRole("listbox").getByRole("option")).toHaveText([/Sample Operator/]);
  await page.keyboard.press("Enter");
  await expect(author.button("Remove Sample Operator")).toBeVisible();
  await page.keyboard.press("Escape");
  await expect(author.button("Actions for Clickstream")).toBeFocused();
  expect(saves).toEqual([]);

  await author.choose("Clickstream", "Share");
  await expect(author.row("Forecasting", author.dialog)).toContainText("until 3 Mar 2035");
  await expect(author.button("Remove Sample Operator")).toBeHidden();
  await author.button("Copy link").click();
  await expect(author.button("Link copied")).toBeVisible();
  expect(await page.evaluate(() => navigator.clipboard.readText())).toContain("/resources/application/");
  await author.field("Level of Sample Teammate").selectOption("Owner");
  await author.confirm("OK");
  expect(saves.join().match(/set_share/g)).toHaveLength(1);
  await expect(author.button("Actions for Clickstream")).toBeFocused();
});

test("the dialog keeps to the sharer's level, an owner, and the newest version", async ({ signIn }) => {
  const [author, teammate] = [await signIn("author"), await signIn("teammate")];
  author.expectsRefusal(409, 412);

  await author.choose("Clickstream", "Share");
  await author.button("Remove Sample Author").click();
  await author.button("OK").click();
  await expect(author.dialog.getByRole("alert")).toContainText("An owner remains");
  await author.button("Keep Sample Author").click();

  await teammate.choose("Clickstream", "Share");
  await expect(teammate.field("Level for those you add").getByRole("option")).toHaveText(["Can view", "Can edit"]);
  await expect(teammate.button("Remove Sample Author")).toBeHidden();
  await teammate.button("Remove Sample Teammate").click();
  await teammate.confirm("OK");
  await expect(teammate.card("Clickstream")).toBeHidden();

  await author.field("Level of Sample Teammate").selectOption("Owner");
  await author.button("OK").click();
  await expect(author.dialog.getByRole("alert")).toContainText("Somebody else changed");
  await author.button("Start again from the newer version").click();
  await expect(author.field("Level of Forecasting")).toBeVisible();
  await expect(author.field("Level of Sample Teammate")).toBeHidden();
});

test("an application is placed only in an environment that its creator can see", async ({ signIn }) => {
  const [author, teammate] = [await signIn("author"), await signIn("teammate")];
  author.expectsRefusal(409);
  await author.open("Environments");
  await author.create("environment", "Private lab");
  await author.open("My Applications");
  await author.button("New application").click();
  await author.field("Name").fill("Experiment");
  await author.pick("Environment", "Private lab");
  await author.confirm("Create");
  await expect(author.card("Experiment")).toContainText("Private lab");

  await teammate.button("New application").click();
  await teammate.field("Environment").fill("Private");
  await expect(teammate.dialog).toContainText("Nothing matches.");

  await author.open("Environments");
  await author.choose("Private lab", "Delete");
  await author.button("Delete", author.dialog).click();
  await expect(author.dialog.getByRole("alert")).toContainText("Move or delete them first");
});
