import { expect, inspect, test } from "../support/fixtures";

test.use({ start: "blank" });

const all = (type: string, actions: string[]) => ({ type, actions, reach: "all" });

test("attributes fill a workgroup by rule, and the table shows and filters them", async ({ server, signIn }) => {
  await server.apply({
    roles: { Reader: { permissions: [all("application", ["view"])] } },
    users: {
      kim: { name: "Kim Sample", attributes: { department: "Finance", level: 3 } },
      lee: { name: "Lee Sample" },
      sam: { name: "Sam Sample", attributes: { department: "Sales" } },
    },
    workgroups: { accountants: { roles: ["Reader"] } },
    resources: { "application:ledger": { name: "Ledger" } },
  });
  const admin = await signIn("admin");
  await admin.select("Workgroups", "accountants");
  await admin.field("Choose its members by their attributes").check();
  await admin.field("Name of comparison 1").fill("department");
  await admin.field("Value of comparison 1").fill("Legal");
  const matches = admin.page.getByRole("status", { name: "Who matches" });
  await expect(matches).toContainText("Nobody matches today.");
  await admin.field("Value of comparison 1").fill("Finance");
  await expect(matches).toContainText("1 person matches: Kim Sample.");
  await expect(admin.effect).toContainText("1 user gains access");
  await inspect(admin.page, "workgroup-rule");
  await admin.save();
  expect(await server.may("kim", "view", "application:ledger")).toBe(true);
  await expect(admin.main).toContainText("They follow the rule.");
  await inspect(admin.page, "workgroup-rule-saved");

  await admin.select("Users", "Lee Sample");
  await admin.button("Add attribute").click();
  await admin.field("Name of attribute 1").fill("department");
  await admin.button("Save").click();
  await expect(admin.page.getByRole("alert")).toContainText("Give each attribute a name and a value");
  await admin.field("Value of attribute 1").fill("Finance");
  await admin.pick("Manager", "Kim Sample");
  await expect(admin.effect).toContainText("1 user gains access");
  await inspect(admin.page, "user-attributes");
  await admin.save();
  expect(await server.may("lee", "view", "application:ledger")).toBe(true);

  await admin.visit("/authorizer/users");
  await expect(admin.tableRow("Lee Sample")).toContainText(/Finance.*Kim Sample/);
  await inspect(admin.page, "users-attributes");
  await admin.field("With the attribute").fill("department=Finance");
  await admin.field("With the attribute").press("Enter");
  await expect(admin.names("Users")).toHaveText([/Kim Sample/, /Lee Sample/]);
  await admin.field("Attribute column").selectOption("level");
  await expect(admin.tableRow("Kim Sample").getByRole("cell", { name: "3", exact: true })).toBeVisible();
  await admin.pick("With the manager", "Kim Sample");
  await expect(admin.names("Users")).toHaveText([/Lee Sample/]);

  await admin.select("Users", "Lee Sample");
  await admin.button("Remove attribute 1").click();
  await expect(admin.effect).toContainText("1 user loses access");
  await admin.save();
  expect(await server.may("lee", "view", "application:ledger")).toBe(false);
});

test("a condition is written as rows, read as a sentence and tried in the explorer", async ({ server, signIn }) => {
  await server.apply({
    types: { invoice: { label: "Invoices", actions: { create: "role", view: "view", approve: "edit", edit: "edit", share: "own", delete: "own" } } },
    roles: { Approver: { permissions: [all("invoice", ["view"])] } },
    users: { kim: { name: "Kim Sample", roles: ["Approver"], attributes: { limit: 500 } } },
    resources: { "invoice:rent": { name: "Rent" } },
  });
  const admin = await signIn("admin");
  admin.expectsRefusal(400);
  await admin.select("Roles", "Approver");
  await admin.button("Add a permission with conditions").click();
  await admin.field("Approve", admin.dialog).check();
  await admin.field("Name of comparison 1").fill("context.amount");
  await admin.field("Test of comparison 1").selectOption("is in the network");
  await admin.field("Value of comparison 1").fill("10.0.0.0/99");
  await admin.button("Done").click();
  await expect(admin.dialog.getByRole("alert")).toContainText("10.0.0.0/99");
  await admin.field("Test of comparison 1").selectOption("is at most");
  await admin.field("Value of comparison 1").fill("subject.limit");
  await admin.button("Add comparison").click();
  await admin.field("Name of comparison 2").fill("resource.status");
  await admin.field("Test of comparison 2").selectOption("is one of");
  await admin.field("Value of comparison 2").fill("open, late");
  await expect(admin.page.getByRole("status", { name: "In words" })).toContainText("context.amount is at most subject.limit");
  await inspect(admin.page, "role-condition-dialog");
  await admin.button("Done").click();
  await expect(admin.dialog).toBeHidden();
  await inspect(admin.page, "role-condition");
  await admin.button("Save").click();
  await admin.confirm("Save role");
  await admin.button("Make shares of invoices need a role").click();
  await admin.confirm("Change the setting");
  await expect(admin.button("Make shares of invoices need a role")).toBeHidden();

  await admin.open("Invoices");
  await admin.choose("Rent", "Edit");
  await admin.button("Add attribute").click();
  await admin.field("Name of attribute 1").fill("status");
  await admin.field("Value of attribute 1").fill("open");
  await expect(admin.effect).toContainText("1 user gains");
  await inspect(admin.page, "resource-attributes");
  await admin.confirm("Save");
  await admin.link("Rent").click();
  await expect(admin.main).toContainText("status: open");
  await inspect(admin.page, "resource-conditional");

  await admin.open("Explorer");
  await admin.pick("User", "Kim Sample");
  await admin.pick("Resource", "Rent");
  await admin.field("Action").selectOption("approve");
  const values = admin.page.getByRole("region", { name: "Values for conditions" });
  await expect(admin.heading("Denied")).toBeVisible();
  await admin.field("context.amount", values).fill("900");
  await admin.button("Ask with these").click();
  await expect(admin.main).toContainText("it requires that context.amount is at most subject.limit, and that is not so");
  await inspect(admin.page, "explorer-condition-denied");
  await admin.field("context.amount", values).fill("400");
  await admin.button("Ask with these").click();
  await expect(admin.heading("Allowed")).toBeVisible();
  await inspect(admin.page, "explorer-condition-allowed");

  await admin.open("Resource types");
  await admin.choose("Invoices", "Edit");
  await expect(admin.field("A share of one").locator("option:checked")).toHaveText("Gives only what a role permits too");
  await inspect(admin.page, "type-share-rule");
  await admin.visit("/directories/add/ldap");
  await admin.field("Attributes").fill("grade = employeeType");
  await inspect(admin.page, "connection-mapping");
});
