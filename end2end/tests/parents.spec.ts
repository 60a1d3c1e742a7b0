import { expect, inspect, test } from "../support/fixtures";

test.use({ start: "blank" });

const all = (type: string, actions: string[]) => ({ type, actions, reach: "all" });

test("a folder is defined, filled, shared with a role, moved and deleted", async ({ server, signIn, visitor }) => {
  await server.apply({
    types: { document: { label: "Documents" } },
    users: { kim: { name: "Kim Sample" }, lee: { name: "Lee Sample" } },
    workspaces: { shop: {} },
  });
  const admin = await signIn("admin");
  await admin.open("Resource types");
  await admin.button("New type").click();
  await admin.field("Name", admin.dialog).fill("folder");
  await admin.field("Label", admin.dialog).fill("Folders");
  await admin.field("Add a parent type").selectOption("folder");
  await expect(admin.field("Action required on folder")).toHaveValue("edit");
  await inspect(admin.page, "type-parents");
  await admin.confirm("Save");
  await admin.choose("Documents", "Edit");
  await admin.field("Add a parent type").selectOption("folder");
  await admin.confirm("Save");
  await server.apply({
    roles: { Reader: { description: "Reads, and nothing else", permissions: [all("folder", ["view"]), all("document", ["view"])] } },
  });
  await admin.select("Roles", "Reader");
  await admin.field("Offer it in the share dialog, on the types that it names").check();
  await inspect(admin.page, "role-shareable");
  await admin.save();

  await admin.open("Folders");
  await admin.create("folder", "Plans", { Workspace: "shop" });
  await admin.link("Plans").click();
  await admin.create("folder", "Spring");
  await admin.link("Spring", admin.main).click();
  await expect(admin.heading("Spring")).toBeVisible();
  await admin.create("document", "Budget");
  await expect(admin.row("Budget")).toBeVisible();
  await inspect(admin.page, "folder");

  const trail = admin.page.getByRole("navigation", { name: "Lies in" });
  await admin.link("Plans", trail).click();
  await expect(admin.heading("Plans")).toBeVisible();
  await admin.button("Share").click();
  await admin.pick(/^Add people/, "Kim Sample");
  await expect(admin.effect).toContainText("1 user gains access");
  await admin.confirm("OK");
  await admin.link("Spring", admin.main).click();
  await expect(admin.heading("Spring")).toBeVisible();
  await admin.button("Share").click();
  await admin.pick(/^Add people/, "Lee Sample");
  await admin.field("Level for those you add").selectOption("Reader");
  await expect(admin.effect).toContainText("the role “Reader” on the folder “Spring”");
  await admin.confirm("OK");
  await admin.button("Share").click();
  await expect(admin.row("Lee Sample", admin.dialog).first()).toContainText("Reader");
  await expect(admin.row("Kim Sample", admin.dialog.getByRole("region", { name: "Inherited" }))).toContainText(/from .*Plans/);
  await inspect(admin.page, "share-inherited");
  await admin.button("Cancel").click();

  const lee = await visitor();
  await lee.choosePassword(await server.linkFor("lee"), "another sample password");
  await lee.open("Shared with me");
  await lee.link("Spring").click();
  await lee.link("Budget").click();
  await expect(lee.page.getByRole("navigation", { name: "Lies in" })).toHaveText(/A parent that you cannot see.*Spring.*Budget/);
  await expect(lee.main).not.toContainText("Plans");

  await admin.button("Share").click();
  await admin.button("Take Reader from Lee Sample").click();
  await admin.confirm("OK");
  expect(await server.may("lee", "view", "document:budget")).toBe(false);

  await admin.choose("Spring", "Move");
  await admin.button("Clear inside").click();
  await expect(admin.field("Workspace", admin.dialog)).toHaveValue("shop");
  await expect(admin.effect).toContainText("1 user loses access");
  await inspect(admin.page, "move-out");
  await admin.confirm("Move");
  await expect(trail).toHaveCount(0);
  await admin.choose("Spring", "Move");
  await admin.field("Inside").fill("Plans");
  await admin.confirm("Move");
  await expect(trail).toContainText("Plans");

  await admin.choose("Spring", "Delete");
  await expect(admin.dialog).toContainText(/It holds 1 resource .*Budget/);
  await admin.button("Delete", admin.dialog).click();
  await expect(admin.dialog).toContainText("Choose what becomes of what it holds.");
  await admin.dialog.getByRole("radio", { name: /Move them up/ }).check();
  await inspect(admin.page, "delete-parent");
  await admin.confirm("Delete");
  expect(await server.may("kim", "view", "document:budget")).toBe(true);
});
