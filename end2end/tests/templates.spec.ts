// Each role of each template does its own job from an empty database, and is then kept from what is not its job.
import type { Locator } from "@playwright/test";

import { expectAnswers } from "../support/answers";
import { Builder } from "../support/builder";
import { expect, test } from "../support/fixtures";
import type { Person } from "../support/person";
import { PASSWORD, type Server } from "../support/server";

test.use({ start: "blank" });

/** People take turns at one browser, as a new one would have to load the console anew. */
async function turnOf(login: string, person: Person, server: Server, job: () => Promise<void>) {
  await test.step(login, async () => {
    await person.choosePassword(await server.linkFor(login), PASSWORD);
    await job();
  });
}

function holding(role: string, scope: string) {
  return { roles: [{ role, in: scope }] };
}

/** The menu's entries under "More resources". */
function types(person: Person): Locator {
  return person.menu.locator("details a");
}

/** The names in the list that is open. */
function listed(person: Person): Locator {
  return person.main.getByRole("article").getByRole("heading");
}

async function createIn(person: Person, list: string, noun: string, name: string, places: Record<string, string> = {}) {
  await person.open(list);
  await person.create(noun, name, places);
  await expect(person.card(name)).toContainText("Owner");
}

/** Creates it in the one environment that the picker offers. */
async function provision(person: Person, list: string, noun: string, name: string, environment: string) {
  await person.open(list);
  await person.button(`New ${noun}`).click();
  await person.field("Name", person.dialog).fill(name);
  await expect(person.field("Environment", person.dialog)).toHaveValue(environment);
  await person.button("Clear environment").click();
  await person.field("Environment", person.dialog).click();
  const offered = person.dialog.getByRole("listbox").getByRole("option");
  await expect(offered).toHaveText([new RegExp(environment)]);
  await offered.click();
  await person.confirm("Create");
  await expect(person.card(name)).toContainText(`Environment ${environment}`);
}

async function redescribe(person: Person, name: string, description: string) {
  await person.choose(name, "Edit");
  await person.field("Description", person.dialog).fill(description);
  await person.confirm("Save");
  await expect(person.card(name)).toContainText(description);
}

/** Which of Edit, Share and Delete the "…" menu lets them choose. */
async function expectChoices(person: Person, name: string, choices: string[]) {
  await person.button(`Actions for ${name}`).click();
  const menu = person.page.getByRole("menu");
  await expect(menu).toBeVisible();
  await expect(menu.getByRole("menuitem", { name: /^(Edit|Share|Delete)/, disabled: false })).toHaveText(choices);
  await person.page.keyboard.press("Escape");
}

/** The list has just these, and no way to add to it. */
async function expectOnly(person: Person, list: string, names: string[]) {
  await person.open(list);
  await expect(listed(person)).toHaveText(names);
  await expect(person.main.getByRole("button", { name: /^New / })).toHaveCount(0);
}

test("streaming platform: a developer builds, Operations runs everything, and an analyst reads", async ({ server, signIn }) => {
  const person = await signIn("admin");
  const build = new Builder(person);
  await build.template("Streaming platform");
  await server.apply({
    users: { author: { roles: ["Application Developer"] }, operator: { roles: ["Operations"] }, analyst: { roles: ["Analyst"] } },
  });
  // No role of the template makes dashboards.
  await build.resources("Dashboards", "dashboard", { sales: {}, payroll: {} });
  await build.share("sales", "analyst", "Can view");

  await turnOf("author", person, server, async () => {
    await createIn(person, "Environments", "environment", "sandbox");
    await createIn(person, "Schemas", "schema", "clicks");
    await expect(person.link("Authorizer")).toHaveCount(0);
    await createIn(person, "My Applications", "application", "clickstream", { Environment: "sandbox" });
    await person.create("application", "draft");
    await build.share("clickstream", "analyst", "Can view");
  });
  await turnOf("operator", person, server, async () => {
    await redescribe(person, "draft", "Checked by Operations");
    await createIn(person, "Service pools", "service pool", "kafka");
    await createIn(person, "Environments", "environment", "live");
    await expect(listed(person)).toHaveText(["live", "sandbox"]);
    await expect(person.link("Authorizer")).toHaveCount(0);
  });
  await turnOf("analyst", person, server, async () => {
    await expectOnly(person, "My Applications", ["clickstream"]);
    await expectChoices(person, "clickstream", []);
    await expectOnly(person, "Dashboards", ["sales"]);
    await expect(types(person)).toHaveText(["Dashboards"]);
  });

  await expectAnswers(server, {
    "author run application:clickstream": true,
    "author edit schema:clicks": true,
    "author view service_pool:kafka": true,
    "author edit service_pool:kafka": false,
    "author create service_pool:new": false,
    "author view environment:live": false,
    "author create user:new": false,
    "operator run application:draft": true,
    "operator edit service_pool:kafka": true,
    "operator manage_access environment:live": false,
    "operator view dashboard:sales": false,
    "operator create user:new": false,
    "analyst view application:clickstream": true,
    "analyst run application:clickstream": false,
    "analyst view application:draft": false,
    "analyst view dashboard:payroll": false,
    "analyst create application:new": false,
  });
});

test("data science platform: a manager forms a team, whose roles each use a shared model in their own way", async ({ server, signIn }) => {
  const person = await signIn("admin");
  const build = new Builder(person);
  await build.template("Data science platform");
  await server.apply({
    users: {
      manager: { roles: ["Manager"] },
      scientist: { roles: ["Data Scientist"] },
      operator: { roles: ["Operations"] },
      generalist: { roles: ["Generalist"] },
    },
  });

  await turnOf("manager", person, server, async () => {
    await build.workgroup("forecasting", ["scientist", "operator", "generalist"]);
    await build.role("Team Lead", ["Workgroups: create"]);
    await expect(person.link("Settings")).toHaveCount(0);
    await expect(types(person)).toHaveCount(0);
  });
  // No role of the template makes clusters.
  await server.apply({ resources: { "cluster:main": { shares: { "workgroup:forecasting": "own" } } } });

  await turnOf("scientist", person, server, async () => {
    await createIn(person, "Projects", "project", "demand");
    await createIn(person, "Models", "model", "forecast");
    await person.create("model", "sketch");
    await person.choose("forecast", "Share");
    await person.field("Add workgroups").fill("operator");
    await expect(person.dialog).toContainText("Nothing matches.");
    await person.pick("Add workgroups", "forecasting");
    await person.field("Level for those you add").selectOption("Can edit");
    await person.confirm("OK");
    await expectOnly(person, "Clusters", ["main"]);
    await expectChoices(person, "main", []);
  });
  await turnOf("operator", person, server, async () => {
    await createIn(person, "Services", "service", "predictor");
    await expectChoices(person, "predictor", ["Edit", "Share", "Delete"]);
    await expectOnly(person, "Models", ["forecast"]);
    await expectChoices(person, "forecast", []);
    await expect(types(person)).toHaveText(["Models", "Services"]);
  });
  await turnOf("generalist", person, server, async () => {
    await expectOnly(person, "Models", ["forecast"]);
    await redescribe(person, "forecast", "Retrained weekly");
    await expectChoices(person, "forecast", ["Edit"]);
  });

  await expectAnswers(server, {
    "manager edit workgroup:forecasting": true,
    "manager create user:new": false,
    "manager assign_permission role:Operations": false,
    "manager view model:forecast": false,
    "manager create model:new": false,
    "scientist assign_model project:demand": true,
    "scientist delete model:forecast": true,
    "scientist start_stop cluster:main": false,
    "scientist view service:predictor": false,
    "scientist create service:new": false,
    "operator view model:forecast": true,
    "operator edit model:forecast": false,
    "operator view model:sketch": false,
    "operator view cluster:main": false,
    "generalist start_stop cluster:main": true,
    "generalist delete model:forecast": false,
    "generalist view project:demand": false,
    "generalist create model:new": false,
  });
});

test("release platform: each role provisions and deploys in its own environments, also what it owns", async ({ server, signIn }) => {
  const person = await signIn("admin");
  await new Builder(person).template("Release platform");
  await server.apply({
    workspaces: { orders: {}, billing: {} },
    users: {
      operator: holding("Middleware Administrator", "workspace:orders"),
      developer: holding("SOA Developer", "workspace:orders"),
      tester: holding("QA Tech Lead", "workspace:orders"),
      jenkins: { kind: "service", ...holding("CI Tool", "workspace:orders") },
    },
  });

  await turnOf("operator", person, server, async () => {
    await createIn(person, "Platform blueprints", "platform blueprint", "standard");
    await provision(person, "Platform models", "platform model", "large", "PROD");
    await provision(person, "Platform instances", "platform instance", "orders-prod", "PROD");
    await expect(types(person).filter({ hasText: "Artifacts" })).toHaveCount(0);
  });
  await turnOf("developer", person, server, async () => {
    await expectOnly(person, "Platform blueprints", ["standard"]);
    await expectChoices(person, "standard", []);
    await createIn(person, "Artifacts", "artifact", "checkout-jar");
    await createIn(person, "Application blueprints", "application blueprint", "checkout");
    await expect(person.card("checkout").getByRole("definition").first()).toHaveText("You");
    await expect(person.card("checkout")).toContainText("Workspace orders");
    await expectChoices(person, "checkout", ["Edit"]);
    await expect(types(person)).toHaveText(["Application blueprints", "Artifacts", "Platform blueprints"]);
  });
  await turnOf("tester", person, server, async () => {
    await provision(person, "Platform models", "platform model", "small", "QA");
    await provision(person, "Platform instances", "platform instance", "orders-qa", "QA");
    await expect(listed(person)).toHaveText(["orders-qa"]);
  });

  const deploys = { developer: ["DEV", "TEST"], jenkins: ["CI"], tester: ["QA"], operator: ["PROD"] };
  for (const [login, allowed] of Object.entries(deploys)) {
    const answers = ["DEV", "CI", "TEST", "QA", "PROD"].map((it): [string, boolean] => [
      `${login} deploy application_blueprint:checkout environment:${it}`,
      allowed.includes(it),
    ]);
    await expectAnswers(server, Object.fromEntries(answers));
  }
  await expectAnswers(server, {
    "operator execute platform_instance:orders-prod": true,
    "operator execute platform_instance:orders-qa": false,
    "operator edit application_blueprint:checkout": false,
    "developer deploy application_blueprint:checkout": false,
    "developer create artifact:new workspace:orders": true,
    "developer create artifact:new workspace:billing": false,
    "developer view platform_instance:orders-prod": false,
    "tester execute platform_instance:orders-qa": true,
    "tester execute platform_instance:orders-prod": false,
    "tester create platform_instance:new workspace:orders environment:QA": true,
    "tester create platform_instance:new workspace:orders environment:PROD": false,
    "tester create platform_instance:new workspace:billing environment:QA": false,
    "jenkins edit application_blueprint:checkout": false,
    "jenkins create artifact:new workspace:orders": false,
  });
});

test("cloud accounts: rights come from the role in each account, also on a server that one created", async ({ server, signIn }) => {
  const person = await signIn("admin");
  const build = new Builder(person);
  await build.template("Cloud accounts");
  await server.apply({
    workspaces: { aws: { provider: "AWS" }, openstack: { provider: "OpenStack" } },
    users: {
      operator: holding("Server Operator", "workspace:aws"),
      networker: holding("Network Operator", "workspace:openstack"),
      observer: holding("Observer", "workspace:aws"),
      helpdesk: { roles: ["Support"] },
    },
    workgroups: { Everyone: { roles: ["Employee"] } },
    budget_codes: { DEV: { shares: { "user:operator": "view" } }, PRD: {} },
  });
  // No role of the template makes firewalls.
  await build.resources("Firewalls", "firewall", { edge: { Workspace: "openstack" }, gate: { Workspace: "aws" } });
  await build.resources("Servers", "server", { batch: { Workspace: "openstack" } });

  await turnOf("operator", person, server, async () => {
    await createIn(person, "Servers", "server", "web");
    await expect(person.card("web").getByRole("definition").first()).toHaveText("You");
    await expect(person.card("web")).toContainText("Workspace aws");
    await expect(listed(person)).toHaveText(["web"]);
    await expectChoices(person, "web", []);
    await expect(types(person)).toHaveText(["Servers"]);

    // As an Employee.
    await expectOnly(person, "Budget codes", ["DEV", "PRD"]);
    await person.link("DEV", person.card("DEV")).click();
    await person.button("Record a charge").click();
    await person.field("Amount").fill("12.50");
    await person.pick(person.field("Workspace", person.dialog), "aws");
    await person.button("Record", person.dialog).click();
    await expect(person.dialog).toBeHidden();
    await expect(person.main).toContainText("12.50");
    await person.open("Authorizer");
    await expect(person.tableRow("Network Operator")).toBeVisible();
    await expect(person.link("New role")).toHaveCount(0);
  });
  await turnOf("networker", person, server, async () => {
    await expectOnly(person, "Firewalls", ["edge"]);
    await redescribe(person, "edge", "Only port 443");
    await expectChoices(person, "edge", ["Edit"]);
    await expect(types(person)).toHaveText(["Firewalls"]);
  });
  await turnOf("observer", person, server, async () => {
    await expectOnly(person, "Servers", ["web"]);
    await expectChoices(person, "web", []);
  });
  await turnOf("helpdesk", person, server, async () => {
    await expectOnly(person, "Servers", ["batch", "web"]);
    await expectChoices(person, "batch", []);
  });

  await expectAnswers(server, {
    "operator start server:web": true,
    "operator pause server:web": true,
    "operator edit server:web": false,
    "operator delete server:web": false,
    "operator share server:web": false,
    "operator create server:new workspace:aws": true,
    "operator create server:new workspace:openstack": false,
    "operator charge budget_code:DEV": true,
    "operator charge budget_code:PRD": false,
    "operator view workgroup:Everyone": true,
    "operator edit role:Observer": false,
    "networker edit firewall:gate": false,
    "networker view server:batch": false,
    "observer start server:web": false,
    "observer view server:batch": false,
    "helpdesk pause server:web": false,
    "helpdesk view firewall:edge": false,
  });
});

test("design studio: a designer makes what an end user uses, within one environment", async ({ server, signIn }) => {
  const person = await signIn("admin");
  await new Builder(person).template("Design studio");
  await server.apply({
    resources: { "environment:print": {}, "environment:web": {}, "template:banner": { environment: "web" } },
    users: { designer: holding("Designer", "environment:print"), reader: holding("End User", "environment:print") },
  });

  await turnOf("designer", person, server, async () => {
    await provision(person, "Media assets", "asset", "logo", "print");
    await provision(person, "Templates", "template", "flyer", "print");
    await redescribe(person, "flyer", "A5, two colours");
    await expect(listed(person)).toHaveText(["flyer"]);
    await expect(types(person)).toHaveText(["Collections", "Media assets", "Templates"]);
  });
  await turnOf("reader", person, server, async () => {
    await expectOnly(person, "Media assets", ["logo"]);
    await expectOnly(person, "Templates", ["flyer"]);
    await expectChoices(person, "flyer", []);
    await expectOnly(person, "Environments", ["print"]);
  });

  await expectAnswers(server, {
    "designer delete asset:logo": true,
    "designer create asset:new environment:print": true,
    "designer create asset:new environment:web": false,
    "designer create asset:new": false,
    "designer view template:banner": false,
    "designer manage_access environment:print": false,
    "reader view template:flyer": true,
    "reader edit template:flyer": false,
    "reader view template:banner": false,
    "reader create template:new environment:print": false,
    "reader manage_access environment:print": false,
  });
});

test("where shares need no role, the role editor and the Overview say that they get round a limit, and offer the setting", async ({ server, signIn }) => {
  const admin = await signIn("admin");
  await new Builder(admin).template("Release platform");
  const olderSettings = { settings: { shares_need_role: false } };
  await server.apply({
    ...olderSettings,
    users: { developer: { roles: ["SOA Developer"] } },
    resources: { "application_blueprint:checkout": { shares: { "user:developer": "own" } } },
  });
  const [toDev, toProd] = ["DEV", "PROD"].map((it) => `developer deploy application_blueprint:checkout environment:${it}`);
  const offer = admin.button("Make shares need a role");
  const warning = admin.main.getByRole("status").filter({ hasText: "A share gets round this role's limit to some environments" });
  const finding = admin.page.getByRole("region", { name: "Limits that a share gets round" });

  await admin.visit("/overview");
  await expect(finding).toContainText("can act on it without the limit");
  await expect(finding.getByRole("listitem")).toContainText(["CI Tool", "Middleware Administrator", "QA Tech Lead", "SOA Developer"]);
  await offer.click();
  await expect(admin.effect).toContainText("1 user loses access");
  await admin.button("Cancel", admin.dialog).click();
  await admin.link("Review: SOA Developer", finding).click();
  await expect(warning).toContainText("deploy application blueprints in any environment");
  await expectAnswers(server, { [toDev]: true, [toProd]: true });

  await offer.click();
  await admin.confirm("Change the setting");
  await expect(admin.page.getByRole("region", { name: "Summary" })).toContainText("Shares need a role here");
  await expect(warning).toHaveCount(0);
  await expectAnswers(server, { [toDev]: true, [toProd]: false });

  await server.apply(olderSettings);
  await expectAnswers(server, { [toProd]: true });
  await admin.open("Overview");
  await offer.click();
  await admin.confirm("Change the setting");
  await expect(finding).toHaveCount(0);
  await expectAnswers(server, { [toDev]: true, [toProd]: false });
});
