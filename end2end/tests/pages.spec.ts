// Every page and dialog passes axe and fits, in light, dark and at 360 px.
import { expect, inspect, test } from "../support/fixtures";

test("signing in, and a person's own pages", async ({ signIn, visitor }) => {
  const stranger = await visitor();
  await stranger.visit("/");
  await inspect(stranger.page, "sign-in");

  const author = await signIn("author");
  const { page } = author;
  author.expectsRefusal(404);
  for (const [name, path] of [
    ["profile", "/profile"],
    ["my-access", "/profile/access"],
    ["search", "/search?q=s"],
    ["not-found", "/no/such/page"],
  ]) {
    await author.visit(path);
    await inspect(page, name);
  }
  await author.button("Your account").click();
  await inspect(page, "account-menu");
  await page.keyboard.press("Escape");
  await page.setViewportSize({ width: 360, height: 740 });
  await author.button("Menu").click();
  await author.open("Environments");
});

test("resources", async ({ signIn }) => {
  const author = await signIn("author");
  const { page } = author;
  await inspect(page, "applications");
  await author.link("Show as a table").click();
  await expect(page.getByRole("table")).toBeVisible();
  await author.button("Actions for Fraud checks").click();
  await inspect(page, "table");
  await author.visit("/shared");
  await inspect(page, "shared");
  await author.open("Environments");
  await inspect(page, "environments");
  await author.link("Production").click();
  await author.link("Contents").click();
  await expect(author.link("Clickstream")).toBeVisible();
  await inspect(page, "environment");
  await author.link("Clickstream").click();
  await expect(author.row("Sample Teammate")).toBeVisible();
  await inspect(page, "application");
});

test("the dialogs of a resource", async ({ signIn }) => {
  const author = await signIn("author");
  const { page } = author;
  await author.choose("Clickstream", "Share");
  await author.pick(/^Add people/, "Payments Lead");
  await inspect(page, "share");
  await page.getByText(/more through roles/).click();
  await page.getByRole("combobox", { name: /^Add people/ }).fill("team");
  await expect(page.getByRole("listbox")).toBeVisible();
  await inspect(page, "share-picker");
  await author.button("Close").click();
  for (const [resource, action, name] of [
    ["Fraud checks", "Who has access", "share-read-only"],
    ["Clickstream", "Edit", "edit"],
    ["Clickstream", "Delete", "delete"],
  ]) {
    await author.choose(resource, action);
    await expect(author.button("Cancel")).toBeVisible();
    await inspect(page, name);
    await author.button("Cancel").click();
  }
  await author.button("New application").click();
  await inspect(page, "create");
});

test("users", async ({ signIn }) => {
  const admin = await signIn("admin");
  const { page } = admin;
  await admin.open("Authorizer");
  await admin.field("Select Sample Analyst").check();
  await inspect(page, "users");
  await admin.changeSelected("Assign a role");
  await inspect(page, "bulk");
  await admin.visit("/authorizer/users/new");
  await inspect(page, "new-user");

  await admin.visit("/authorizer/users");
  await admin.openRow("Sample Author");
  await admin.pick("Add a role", "Release Manager");
  await inspect(page, "user");
  await admin.link("Effective access").click();
  await expect(admin.link("Clickstream")).toBeVisible();
  await inspect(page, "user-access");
  await admin.link("History", admin.main).click();
  await expect(admin.main).toContainText("at first start");
  await inspect(page, "user-history");
});

test("the dialogs of a user", async ({ signIn, visitor }) => {
  const admin = await signIn("admin");
  await admin.select("Users", "Sample Author");
  for (const action of ["Deactivate", "Delete"]) {
    await admin.choose("Sample Author", action);
    await expect(admin.button("Cancel", admin.dialog)).toBeVisible();
    await inspect(admin.page, `user-${action.toLowerCase()}`);
    await admin.button("Close").click();
  }
  await admin.choose("Sample Author", "Make a password reset link");
  const link = await admin.field("One-time link").inputValue();
  await inspect(admin.page, "link");
  const invited = await visitor();
  await invited.visit(link);
  await inspect(invited.page, "welcome");
});

test("roles", async ({ signIn }) => {
  const admin = await signIn("admin");
  const { page } = admin;
  await admin.visit("/authorizer/roles");
  await admin.openRow("Application Developer");
  await admin.field("Applications: delete").selectOption("By share only");
  await admin.grant("Dashboards: view", "All");
  await inspect(page, "role");
  await admin.button("Save").click();
  await expect(admin.effect).toContainText("13 users gain access.");
  await inspect(page, "role-review");
  await admin.button("Close").click();
  await admin.link("Holders").click();
  await expect(admin.row("Engineering", page.getByRole("list", { name: "Holders" }))).toBeVisible();
  await inspect(page, "role-holders");
  await admin.select("Roles", "Workspace Administrator");
  await inspect(page, "role-built-in");
  await admin.select("Roles", "Release Manager");
  await admin.button("Add an environment to Applications: run").scrollIntoViewIfNeeded();
  await inspect(page, "role-limits");
  await admin.link("Compare roles").click();
  await expect(admin.link("Help Desk")).toBeVisible();
  await inspect(page, "matrix");
});

test("workgroups, workspaces and budget codes", async ({ signIn }) => {
  const admin = await signIn("admin");
  const { page } = admin;
  await admin.visit("/authorizer/workgroups");
  await admin.openRow("Engineering");
  await expect(admin.link("Sample Author", page.getByRole("list", { name: "Members" }))).toBeVisible();
  await inspect(page, "workgroup");
  await admin.link("Shared with it").click();
  await expect(admin.link("Staging")).toBeVisible();
  await inspect(page, "workgroup-shared");
  await admin.open("Workspaces");
  await inspect(page, "workspaces");
  await admin.open("Budget codes");
  await admin.link("DEV").click();
  await expect(admin.main).toContainText("800.00 USD a month");
  await expect(page.getByRole("list", { name: "Charges" })).toBeVisible();
  await inspect(page, "budget-code");
  await admin.open("Spending");
  await inspect(page, "spending");
});

test("inside a workspace", async ({ signIn }) => {
  const admin = await signIn("admin");
  const { page } = admin;
  await admin.visit("/resources/application");
  await admin.pick("Workspace filter", "Payments");
  await expect(page.getByRole("article")).toHaveCount(2);
  await inspect(page, "filtered");
  await admin.choose("Fraud checks", "Move");
  await inspect(page, "move");
  await admin.button("Cancel").click();
  await admin.open("Workspaces");
  await admin.choose("Payments", "Edit");
  await expect(admin.field("Provider")).toHaveValue("AWS");
  await inspect(page, "workspace-edit");
  await admin.button("Cancel").click();
  await admin.link("Payments").click();
  await expect(admin.row("Payments Lead")).toBeVisible();
  await inspect(page, "workspace");
  await admin.button("Assign roles").click();
  await admin.pick("Users and workgroups", "Forecasting");
  await admin.pick("Roles", "Analyst");
  await inspect(page, "assign");
});

test("types, settings and templates", async ({ signIn }) => {
  const admin = await signIn("admin");
  const { page } = admin;
  await admin.open("Resource types");
  await inspect(page, "types");
  await admin.button("New type").click();
  await page.getByLabel(/The application keeps/).check();
  await inspect(page, "type-editor");
  await admin.button("Close").click();
  await admin.open("Settings");
  await inspect(page, "settings");
  await admin.button("Preview Data science platform").click();
  await expect(admin.dialog).toContainText("Changed the setting shares_need_role");
  await inspect(page, "template");
});
