// The heart of each scenario, built through the pages on a blank organization and then asked through the API.
import { expectAnswers } from "../support/answers";
import { Builder } from "../support/builder";
import { expect, inspect, test } from "../support/fixtures";

test.use({ start: "blank" });

test("middleware: deploying is allowed to DEV and TEST and not PROD", async ({ server, signIn }) => {
  const admin = await signIn("admin");
  const build = new Builder(admin);
  await build.type("application_blueprint", "Application blueprints", { deploy: "Can edit" });
  await build.resources("Environments", "environment", { DEV: {}, TEST: {}, PROD: {} });
  await build.resources("Workspaces", "workspace", { orders: {}, retired: {} });
  await build.resources("Application blueprints", "application blueprint", { checkout: { Workspace: "orders" }, fax: { Workspace: "orders" } });
  await build.role("SOA Developer", ["Application blueprints: view", "Application blueprints: edit"], async () => {
    await admin.field("Application blueprints: deploy").selectOption("Some environments");
    for (const environment of ["DEV", "TEST"]) await admin.pick("Environment for Application blueprints: deploy", environment);
  });
  await build.user("developer", ["SOA Developer", "orders"], ["SOA Developer", "retired"]);
  await admin.open("Application blueprints");
  await admin.choose("fax", "Move");
  await admin.pick("Workspace", "retired");
  await admin.confirm("Move");
  await expectAnswers(server, { "developer view application_blueprint:fax": true });
  await admin.open("Workspaces");
  await admin.choose("retired", "Deactivate");
  await admin.confirm("Deactivate");

  await expectAnswers(server, {
    "developer edit application_blueprint:checkout": true,
    "developer deploy application_blueprint:checkout": false,
    "developer deploy application_blueprint:checkout environment:dev": true,
    "developer deploy application_blueprint:checkout environment:test": true,
    "developer deploy application_blueprint:checkout environment:prod": false,
    "developer view application_blueprint:fax": false,
  });

  admin.expectsRefusal(409);
  await admin.open("Resource types");
  await admin.choose("Application blueprints", "Edit");
  await admin.button("Remove deploy").click();
  await admin.button("Save").click();
  await expect(admin.dialog.getByRole("alert")).toContainText("still listed by the role “SOA Developer”");
  await admin.button("Cancel").click();
  await admin.choose("Application blueprints", "Remove");
  await admin.button("Remove", admin.dialog).click();
  await expect(admin.dialog.getByRole("alert")).toContainText("“checkout”, the application blueprint “fax”");
});

test("cloud accounts: a workgroup has different roles in two accounts, and a role differs in one", async ({ server, signIn }) => {
  const admin = await signIn("admin");
  const build = new Builder(admin);
  await build.template("Cloud accounts");
  await build.resources("Workspaces", "workspace", { aws: {}, openstack: {} });
  await build.resources("Servers", "server", { web: { Workspace: "aws" }, batch: { Workspace: "openstack" } });
  await build.user("user1");
  await build.user("helpdesk", ["Support"]);
  await build.workgroup("group1", ["user1"], ["Server Operator", "aws"], ["Observer", "openstack"]);

  await admin.select("Roles", "Support");
  await admin.pick("Differ in a workspace", "openstack");
  await expect(admin.main).toContainText("“openstack” has the default permissions");
  await admin.grant("Servers: pause", "All");
  await expect(admin.main).toContainText("Default: none");
  await admin.button("Save").click();
  await admin.confirm("Save role");
  await admin.button("Use the default").scrollIntoViewIfNeeded();
  await inspect(admin.page, "replacement");
  await expectAnswers(server, {
    "user1 start server:web": true,
    "user1 delete server:web": false,
    "user1 view server:batch": true,
    "user1 start server:batch": false,
    "helpdesk pause server:web": false,
    "helpdesk pause server:batch": true,
  });
  await admin.button("Use the default").click();
  await admin.confirm("Use the default");
  await expectAnswers(server, { "helpdesk pause server:batch": false, "helpdesk view server:batch": true });
});

test("design studio: two workgroups' access adds up, within one environment", async ({ server, signIn }) => {
  const admin = await signIn("admin");
  const build = new Builder(admin);
  await build.template("Design studio");
  await build.resources("Environments", "environment", { print: {}, web: {} });
  await build.resources("Templates", "template", { flyer: { Environment: "print" }, banner: { Environment: "web" } });
  await build.user("both");
  await build.user("reader");
  await build.workgroup("print-users", ["both", "reader"], ["End User", "print"]);
  await build.workgroup("print-admins", ["both"], ["Environment Administrator", "print"]);
  await expectAnswers(server, {
    "both view template:flyer": true,
    "both edit template:flyer": false,
    "both manage_access environment:print": true,
    "both view environment:web": false,
    "reader view template:flyer": true,
    "reader view template:banner": false,
    "reader manage_access environment:print": false,
  });
});

test("data science: a share without a role's permission gives nothing", async ({ server, signIn }) => {
  const admin = await signIn("admin");
  const build = new Builder(admin);
  await build.type("model", "Models");
  await admin.open("Settings");
  await admin.page.getByLabel(/A share also needs a role/).check();
  await admin.field("Users").uncheck();
  await admin.field("Workspaces").uncheck();
  await admin.save();
  await build.role("Data Scientist", ["Models: create"], async () => {
    for (const action of ["view", "edit"]) await admin.field(`Models: ${action}`).selectOption("Own and shared");
  });
  await build.user("scientist", ["Data Scientist"]);
  await build.user("lone-scientist", ["Data Scientist"]);
  await build.user("newcomer");
  await build.workgroup("forecasting", ["scientist", "newcomer"]);
  await build.resources("Models", "model", { forecast: {} });
  await admin.choose("forecast", "Share");
  await admin.field("Level for those you add").selectOption("Can edit");
  await admin.pick("Add workgroups", "forecasting");
  await expect(admin.dialog).toContainText("Some of its members have no role that lets them use this level.");
  await admin.confirm("OK");
  await expectAnswers(server, {
    "scientist edit model:forecast": true,
    "scientist delete model:forecast": false,
    "lone-scientist view model:forecast": false,
    "newcomer view model:forecast": false,
  });
});

test("streaming: an analyst sees only what was shared", async ({ server, signIn, visitor }) => {
  const build = new Builder(await signIn("admin"));
  await build.template("Streaming platform");
  await build.user("analyst", ["Analyst"]);
  await build.resources("Dashboards", "dashboard", { sales: {}, payroll: {} });
  await build.share("sales", "analyst", "Can view");
  await expectAnswers(server, {
    "analyst view dashboard:sales": true,
    "analyst edit dashboard:sales": false,
    "analyst view dashboard:payroll": false,
    "analyst create application:new": false,
  });
  const analyst = await visitor();
  await analyst.choosePassword(await server.linkFor("analyst"), "a sample password");
  await analyst.open("Dashboards");
  await expect(analyst.page.getByRole("article")).toHaveText([/sales/]);
});
