import { expect, inspect, test } from "../support/fixtures";

const PASSWORD = "a sample password";

test("a Workspace Administrator runs their own workspace, and sees no other", async ({ server, visitor }) => {
  await server.apply({
    users: { keeper: { roles: [{ role: "Workspace Administrator", in: "workspace:Payments" }] }, one: {}, two: {} },
    workspaces: { Partners: { shares: { "user:admin": "own", "user:keeper": "view" } } },
  });
  const keeper = await visitor();
  await keeper.choosePassword(await server.linkFor("keeper"), PASSWORD);
  const menu = keeper.page.getByRole("navigation", { name: "Main" }).getByRole("link");
  // One of the demo's two open requests is for something in Payments.
  await expect(menu).toHaveText(["My Applications", "Shared with me", "Dashboards", "Explorer", /^Requests\s*1$/, "Ending soon", "Workspaces"]);
  await expect(keeper.page.getByRole("article")).toHaveText([/Fraud checks/, /Invoice export/]);

  await keeper.choose("Invoice export", "Share");
  await keeper.pick("Add people, workgroups or workspaces", "Partners");
  await keeper.confirm("OK");
  await keeper.open("Workspaces");
  await expect(keeper.page.getByRole("article")).toHaveText([/Partners/, /Payments.*2 resources/]);
  await keeper.link("Payments").click();
  await keeper.button("Assign roles").click();
  for (const login of ["one", "two"]) await keeper.pick("Users and workgroups", login);
  for (const role of ["Analyst", "Operations"]) await keeper.pick("Roles", role);
  await keeper.confirm("Assign");
  await keeper.button("Take Operations from two").click();
  await keeper.confirm("Take it away");
  expect(await server.may("one", "run", "application:invoice-export")).toBe(true);
  expect(await server.may("two", "run", "application:invoice-export")).toBe(false);
  expect(await server.may("one", "run", "application:clickstream")).toBe(false);

  await keeper.link("Shared with others").click();
  await expect(keeper.row("Invoice export")).toContainText("shared with Partners");
  await expect(keeper.row("Fraud checks")).toBeVisible();
  for (const path of [keeper.page.url(), "/search", "/resources/application", "/resources/workspace", "/spending"]) {
    expect(await (await keeper.visit(path))?.text()).not.toMatch(/Growth|Clickstream/);
  }
  await keeper.field("Workspace filter").click();
  await expect(keeper.page.getByRole("listbox").getByRole("option")).toHaveText([/Partners/, /Payments/]);
});

test("an Environment Administrator, and somebody shared a workgroup, each run just that", async ({ server, visitor }) => {
  await server.apply({
    users: { keeper: { roles: [{ role: "Environment Administrator", in: "environment:staging" }] }, host: {} },
    workgroups: { Club: { shares: { "user:host": "edit" } } },
  });
  const [keeper, host] = [await visitor(), await visitor()];
  await keeper.choosePassword(await server.linkFor("keeper"), PASSWORD);
  await keeper.open("Environments");
  await expect(keeper.page.getByRole("article")).toHaveText([/Staging/]);
  await keeper.link("Staging").click();
  await keeper.link("Members").click();
  await keeper.button("Assign roles").click();
  await keeper.pick("Users and workgroups", "Sample Analyst");
  await keeper.pick("Roles", "Operations");
  await keeper.confirm("Assign");
  expect(await server.may("analyst", "run", "application:recommendations")).toBe(true);

  await host.choosePassword(await server.linkFor("host"), PASSWORD);
  await host.open("Authorizer");
  await expect(host.page.getByRole("navigation", { name: "Authorizer" }).getByRole("link")).toHaveText(["Workgroups"]);
  await expect(host.names("Workgroups")).toHaveText(["Club"]);
  await host.openRow("Club");
  await host.pick("Add users or workgroups", "Sample Analyst");
  await host.save();
  await expect(host.row("Sample Analyst")).toContainText("Direct");
});

test("a budget code is given, charged, warned about, exported and retired", async ({ server, signIn }) => {
  const admin = await signIn("admin");
  admin.expectsRefusal(400, 409);
  await admin.open("Budget codes");
  await admin.button("New budget code").click();
  await admin.field("Name").fill("Research");
  await admin.field("Soft quota").fill("80");
  await admin.field("Hard quota").fill("100");
  await admin.confirm("Create");
  await admin.select("Users", "Sample Analyst");
  await admin.pick("Add a budget code", "Research");
  await admin.save();
  expect(await server.may("analyst", "charge", "budget_code:research")).toBe(true);

  await admin.open("Budget codes");
  await admin.link("Research").click();
  await admin.button("Record a charge").click();
  await admin.pick("Workspace", "Growth");
  await admin.pick("User", "Sample Analyst");
  for (const [amount, cause] of [["1,000", /comma is ambiguous/], ["100.01", /past the hard quota of 100.00 USD/]] as const) {
    await admin.field("Amount").fill(amount);
    await admin.button("Record").click();
    await expect(admin.field("Amount")).toHaveAccessibleDescription(cause);
  }
  await inspect(admin.page, "charge");
  await admin.field("Amount").fill("90.5");
  await admin.button("Record").click();
  await expect(admin.main).toContainText("This month is past the soft quota.");
  await expect(admin.page.getByRole("list", { name: "By workspace" })).toHaveText("Growth90.50");

  const download = admin.page.waitForEvent("download");
  await admin.link("CSV of all").click();
  expect(Buffer.concat(await (await (await download).createReadStream()).toArray()).toString()).toContain('"Growth","analyst",90.50,USD');
  await admin.choose("Research", "Delete");
  await admin.button("Delete", admin.dialog).click();
  await expect(admin.dialog.getByRole("alert")).toContainText("Retire it instead");
  await admin.button("Cancel").click();
  await admin.choose("Research", "Retire");
  await admin.confirm("Retire");
  await expect(admin.main.getByText("Retired")).toBeVisible();
});

test("the sign-in page asks for the organization only when there are several", async ({ server, visitor }) => {
  const person = await visitor();
  await person.visit("/sign-in");
  await expect(person.field("Organization")).toBeHidden();
  await person.choosePassword(server.createOrganization("second"), PASSWORD);
  await person.visit("/resources/application");
  await expect(person.main).toContainText("No applications yet");

  await person.visit("/sign-in");
  await inspect(person.page, "sign-in-several");
  await person.field("Organization").fill("default");
  await person.submitSignIn("admin", server.passwordOf("admin"));
  await expect(person.link("Legacy import")).toBeVisible();
});
