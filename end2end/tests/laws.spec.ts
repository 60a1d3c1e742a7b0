// What is on the screen is what gets saved, no page understates access, and every fact leads to its reason.

import { expect, inspect, test } from "../support/fixtures";

const ADD = /^Add people/;

test("text left in a picker is taken if it means one thing, and otherwise blocks the save", async ({ signIn, server }) => {
  const admin = await signIn("admin");
  await admin.select("Users", "Help Desk Agent");
  await admin.pick("Add a role", "Release Manager");
  const scope = admin.field("Scope of Release Manager");
  await scope.fill("Stagging");
  await admin.button("Save").click();
  await expect(scope).toHaveAccessibleDescription(/Nothing matches “Stagging”/);
  await inspect(admin.page, "picker-refuses");
  expect(await server.may("helpdesk", "view", "application:recommendations")).toBe(false);
  await scope.fill("Staging");
  await admin.save();
  expect(await server.may("helpdesk", "view", "application:recommendations")).toBe(true);
  expect(await server.may("helpdesk", "view", "application:clickstream")).toBe(false);

  await admin.open("My Applications");
  await admin.choose("Churn alerts", "Share");
  const people = admin.page.getByRole("combobox", { name: ADD });
  await people.fill("forecaster");
  await admin.button("OK").click();
  await expect(people).toHaveAccessibleDescription(/Several match “forecaster”/);
  await people.fill("forecaster03");
  await admin.confirm("OK");
  expect(await server.may("forecaster03", "view", "application:churn-alerts")).toBe(true);

  await admin.select("Users", "Sample Teammate");
  await admin.choose("Sample Teammate", "Delete");
  await admin.field("Transfer ownership to").fill("engineer09");
  await admin.confirm("Delete");
  expect(await server.may("engineer09", "delete", "application:session-replay")).toBe(true);
});

test("the level beside the field is the level of all who are being added", async ({ signIn, server }) => {
  const admin = await signIn("admin");
  await admin.link("Add owner: Legacy import").click();
  await expect(admin.field("Level for those you add").locator(":checked")).toHaveText("Owner");
  await admin.pick(ADD, "Team Engineer 08");
  await admin.confirm("OK");
  expect(await server.may("engineer08", "delete", "application:legacy-import")).toBe(true);

  await admin.open("My Applications");
  await admin.choose("Churn alerts", "Share");
  await admin.pick(ADD, "Team Engineer 09");
  await admin.page.evaluate(() => navigator.clipboard.writeText("engineer10@example.com\nforecaster01\nnobody-at-all"));
  const people = admin.page.getByRole("combobox", { name: ADD });
  await people.press("ControlOrMeta+v");
  await expect(people).toHaveValue("nobody-at-all");
  await expect(admin.dialog).toContainText("Team Forecaster 01");
  await people.fill("");
  await admin.field("Level for those you add").selectOption("Can edit");
  await inspect(admin.page, "share-chips");
  await admin.confirm("OK");
  for (const login of ["engineer09", "engineer10", "forecaster01"]) {
    expect(await server.may(login, "edit", "application:churn-alerts"), login).toBe(true);
  }
});

test("a role saved over a newer edit is exactly what the screen showed", async ({ signIn, server }) => {
  const admin = await signIn("admin");
  admin.expectsRefusal(412);
  await admin.select("Roles", "Help Desk");
  await admin.grant("Environments: view", "All");
  const permissions = [{ type: "application", actions: ["view"], reach: "all" }];
  await server.apply({ roles: { "Help Desk": { description: "Looks up users and workgroups", permissions } } });
  expect(await server.may("helpdesk", "view", "application:churn-alerts")).toBe(true);

  await admin.button("Save").click();
  await admin.button("Save role", admin.dialog).click();
  await admin.button("Save mine over it").click();
  await expect(admin.page.locator(".toast")).toBeVisible();
  expect(await server.may("helpdesk", "view", "application:churn-alerts")).toBe(false);
  expect(await server.may("helpdesk", "view", "environment:sandbox")).toBe(true);
  expect(await server.may("helpdesk", "view", "user:author")).toBe(true);
});

test("unsaved edits outlast another selection, Back, a reload and an ended sign-in", async ({ signIn, server }) => {
  const admin = await signIn("admin");
  admin.expectsRefusal(401);
  const isKept = async () => {
    await expect(admin.field("Name")).toHaveValue("Renamed Analyst");
    await expect(admin.field("Scope of Operations")).toBeVisible();
  };
  await admin.visit("/authorizer/users?q=sample");
  await admin.tableRow("Sample Analyst").getByRole("rowheader").getByRole("link").click();
  await admin.field("Name").fill("Renamed Analyst");
  await admin.pick("Add a role", "Operations");

  await admin.tableRow("Sample Author").getByRole("rowheader").getByRole("link").click();
  await expect(admin.field("Name")).toHaveValue("Sample Author");
  await expect(admin.menu).toContainText("Not saved yet");
  await admin.page.goBack();
  await isKept();
  await admin.reload();
  await isKept();
  await inspect(admin.page, "draft");

  await admin.page.context().clearCookies();
  await admin.button("Save").click();
  await expect(admin.heading("Sign in")).toBeVisible();
  await admin.hydrated();
  await admin.submitSignIn("admin", server.passwordOf("admin"));
  await admin.signedIn();
  await isKept();
  await admin.save();
  await expect(admin.heading("Renamed Analyst")).toBeVisible();
  await expect(admin.menu).not.toContainText("Not saved yet");
});

test("a date with no time is kept, and Back closes a dialog", async ({ signIn }) => {
  const author = await signIn("author");
  await author.open("Shared with me");
  await author.open("My Applications");
  await author.choose("Churn alerts", "Share");
  await author.pick(ADD, "Sample Teammate");
  await author.field("End for those you add").selectOption("At a set time");
  await author.field("End for those you add, in your time zone").fill("2034-05-06");
  await author.confirm("OK");
  await author.choose("Churn alerts", "Share");
  await expect(author.row("Sample Teammate", author.dialog)).toContainText(/[67] May 2034/);
  await author.page.goBack();
  await expect(author.dialog).toBeHidden();
});

test("a preview names a workgroup whose members are hidden, and says what an approval gives", async ({ signIn, server }) => {
  const author = await signIn("author");
  await author.choose("Churn alerts", "Share");
  await author.pick(ADD, "Everyone");
  await author.field("Level for those you add").selectOption("Owner");
  await expect(author.effect).toContainText(/Everyone.* gain/);
  await expect(author.effect).not.toContainText("Nobody");
  await inspect(author.page, "preview-everyone");
  await author.button("Cancel").click();

  const roles = [{ role: "Environment Administrator", in: "environment:production" }];
  await server.apply({ workgroups: { "Production Keepers": { roles, shares: { "user:admin": "own", "user:author": "view" } } } });
  await author.open("Requests");
  await author.button("Join a workgroup").click();
  await author.pick("Workgroup", "Production Keepers");
  await author.field("Reason").fill("Covering for a week");
  await author.button("Send request").click();
  await expect(author.button("Withdraw")).toBeVisible();

  const admin = await signIn("admin");
  await admin.open("Requests");
  await admin.button("Approve the request of Sample Author").click();
  await expect(admin.effect.locator(".effect-gist")).toContainText(/Environment Administrator.*Production/);
  await inspect(admin.page, "approve");
});

test("a role, a resource, the Overview and a deactivated user each show all the access there is", async ({ signIn, server }) => {
  const permissions = [{ type: "organization", actions: ["manage_settings"], reach: "all" }];
  await server.apply({ roles: { Configurer: { permissions } }, users: { quiet: { name: "Quiet Keeper", roles: ["Configurer"] } } });
  const admin = await signIn("admin");
  await expect(admin.page.getByRole("region", { name: "Administrators" })).toContainText("Quiet Keeper");

  await admin.select("Roles", "Release Manager");
  await expect(admin.page.getByRole("region", { name: "Summary" })).toContainText(/run .*Development.*Staging/i);
  await expect(admin.field("Applications: run").locator(":checked")).toHaveText("Some environments");
  await expect(admin.field("Applications: edit").locator(":checked")).toHaveText("By share only");
  await inspect(admin.page, "role-limited");

  await admin.open("My Applications");
  await admin.link("Clickstream").click();
  await expect(admin.row("Sample Teammate")).toContainText("Can edit");
  await expect(admin.row("Build Pipeline")).toContainText("Release Manager");
  await inspect(admin.page, "who-has-access");
  await admin.row("Sample Teammate").getByRole("link", { name: /^Why/ }).click();
  await expect(admin.heading("Allowed")).toBeVisible();
  await expect(admin.main).toContainText(/Given by .*author.* \d{4}/i);
  await inspect(admin.page, "why-and-who-gave");

  await admin.select("Users", "Former Colleague");
  await admin.link("Effective access").click();
  await expect(admin.main).toContainText("Reactivating them brings it all back");
  await expect(admin.row("Legacy import")).toBeVisible();
  await inspect(admin.page, "dormant-access");
});
