// Everyday jobs, each in the few steps that it should take.

import { expect, inspect, test } from "../support/fixtures";

const numbered = (count: number): string[] => Array.from({ length: count }, (_, index) => `job-${String(index + 1).padStart(2, "0")}`);

const ownedBy = (login: string, ids: string[]): object =>
  Object.fromEntries(ids.map((id) => [`application:${id}`, { name: id, shares: { [`user:${login}`]: "own" } }]));

test.describe("from an empty database", () => {
  test.use({ start: "empty" });

  test("the first share takes at most ten clicks", async ({ server, visitor }) => {
    const admin = await visitor();
    let clicks = 0;
    await admin.page.exposeFunction("countClick", () => (clicks += 1));
    await admin.page.addInitScript("addEventListener('pointerdown', () => countClick(), true)");
    await admin.visit(server.setUpLink);
    await admin.field("Organization name").fill("Example Works");
    await admin.field("Password").fill("a long sample password");
    await admin.button("Create organization").click();
    await admin.signedIn();
    await inspect(admin.page, "checklist");

    await admin.button("Invite a colleague").click();
    await expect(admin.field("Login")).toBeFocused();
    await admin.page.keyboard.type("kim");
    await admin.button("Invite", admin.dialog).click();
    const link = await admin.dialog.locator("input[readonly]").inputValue();
    await admin.button("Done", admin.dialog).click();

    await admin.button("Create an application").click();
    await expect(admin.field("Name")).toBeFocused();
    await admin.page.keyboard.type("Payroll");
    await admin.confirm("Create");

    await admin.button("Share it").click();
    await expect(admin.page.getByRole("combobox", { name: /^Add people/ })).toBeFocused();
    await admin.pick(/^Add people/, "kim");
    await admin.confirm("OK");
    await expect(admin.page.getByRole("region", { name: "Get started" })).toBeHidden();
    expect(clicks).toBeGreaterThan(0);
    expect(clicks).toBeLessThanOrEqual(10);

    const kim = await visitor();
    await kim.choosePassword(link, "another sample password");
    await kim.open("Shared with me");
    await expect(kim.link("Payroll")).toBeVisible();
  });
});

test("a demo says that it is one, signs its personas in at a click, and has something to undo", async ({ visitor, server }) => {
  const admin = await visitor();
  await admin.visit("/sign-in");
  await expect(admin.main).toContainText("This is a demo");
  await inspect(admin.page, "demo-sign-in");
  await admin.page.getByRole("button", { name: /^admin/ }).click();
  await admin.signedIn();
  await expect(admin.page.getByRole("region", { name: "Open requests" })).toContainText("Team Forecaster 01");
  await expect(admin.page.getByRole("region", { name: "Ending soon" })).toContainText("Team Engineer 07");

  await admin.open("History");
  await expect(admin.main).toContainText("Deactivated the user");
  await admin.main.getByText("Last 7 days").click();
  await expect(admin.main).not.toContainText("Deactivated the user");
  expect(await server.may("analyst", "delete", "dashboard:status")).toBe(true);
  await admin.main.getByRole("listitem").filter({ hasText: "Platform status" }).getByRole("button", { name: /^Undo/ }).click();
  await admin.button("Undo", admin.dialog).click();
  await expect(admin.dialog).toBeHidden();
  expect(await server.may("analyst", "delete", "dashboard:status")).toBe(false);
});

test("somebody is invited with a colleague's access in one dialog, and their lists can be seen", async ({ signIn, server }) => {
  const admin = await signIn("admin");
  await admin.visit("/authorizer/users");
  await admin.button("Invite").click();
  await admin.field("Login", admin.dialog).fill("newcomer");
  await admin.field("Same access as").fill("teammate");
  await admin.field("Email", admin.dialog).fill("newcomer@example.com");
  await expect(admin.dialog).toContainText("Streaming Team");
  await expect(admin.effect).toContainText("1 user gains access");
  await inspect(admin.page, "invite");
  await admin.save(admin.button("Invite", admin.dialog));
  await expect(admin.dialog.locator("input[readonly]")).toHaveValue(/^http/);
  expect(await server.may("newcomer", "edit", "application:clickstream")).toBe(true);
  expect(await server.may("newcomer", "edit", "application:session-replay")).toBe(true);
  expect(await server.may("newcomer", "delete", "application:session-replay")).toBe(false);

  await admin.select("Users", "newcomer");
  await admin.link("What they see").click();
  await admin.field("Their list").selectOption("Applications");
  await expect(admin.link("Clickstream")).toBeVisible();
  await expect(admin.link("Churn alerts")).toBeHidden();
  await expect(admin.button("Actions for Clickstream")).toBeHidden();
  await inspect(admin.page, "what-they-see");
});

test("somebody who owns 40 things is offboarded in one dialog, and one undo takes it back", async ({ signIn, server }) => {
  await server.apply({ resources: ownedBy("engineer02", numbered(40)), users: { engineer02: { name: "Team Engineer 02", roles: ["API User"] } } });
  await server.post("/api/v1/users/engineer02/keys", { name: "laptop" });
  const admin = await signIn("admin");
  await admin.select("Users", "Team Engineer 02");
  await admin.choose("Team Engineer 02", "Offboard");
  await expect(admin.dialog).toContainText("They own 40 things");
  await expect(admin.dialog).toContainText("Streaming Team");
  await expect(admin.dialog).toContainText("laptop");
  await admin.pick("Heir", "Team Engineer 03");
  await expect(admin.effect).toContainText("1 user gains access, and 1 user loses access");
  await inspect(admin.page, "offboard");
  await admin.confirm("Offboard");
  const owns = (login: string) => server.may(login, "delete", "application:job-40");
  expect([await owns("engineer02"), await owns("engineer03")]).toEqual([false, true]);

  await admin.open("History");
  await admin.main.getByRole("button", { name: /^Undo/ }).first().click();
  await admin.button("Undo", admin.dialog).click();
  await expect(admin.dialog).toBeHidden();
  expect([await owns("engineer02"), await owns("engineer03")]).toEqual([true, false]);
});

test("taking an administrator's role says what they still own, and can hand it on", async ({ signIn, server }) => {
  const admin = await signIn("admin");
  await admin.select("Users", "Payments Lead");
  await admin.button("Remove Workspace Administrator").click();
  await expect(admin.dialog).toContainText(/They own 1 thing: .?Fraud checks/);
  await admin.pick("Heir", "Team Engineer 06");
  await inspect(admin.page, "step-down");
  await admin.confirm("Take it away");
  expect(await server.may("lead", "delete", "application:fraud-checks")).toBe(false);
  expect(await server.may("lead", "edit", "application:fraud-checks")).toBe(true);
  expect(await server.may("engineer06", "delete", "application:fraud-checks")).toBe(true);
});

test("twenty resources are shared, moved, transferred and deleted at once", async ({ signIn, server }) => {
  await server.apply({ resources: ownedBy("author", numbered(20)) });
  const author = await signIn("author");
  const change = async (verb: string, fill: () => Promise<unknown>) => {
    await author.field("Select all on this page").check();
    await author.button(verb, author.page.getByRole("group", { name: "Change the selected" })).click();
    await expect(author.dialog).toContainText("20 selected");
    await fill();
    await author.confirm(verb);
  };
  const counts = async (login: string, action: string) =>
    (await Promise.all(numbered(20).map((id) => server.may(login, action, `application:${id}`)))).filter(Boolean).length;
  await author.visit(`${new URL(author.page.url()).pathname}?q=job-`);

  await change("Share", async () => {
    await author.pick("Share with", "Sample Analyst");
    await inspect(author.page, "share-many");
  });
  expect(await counts("analyst", "view")).toBe(20);
  expect(await counts("pipeline", "run")).toBe(0);
  await change("Move", () => author.pick("Environment", "Development"));
  expect(await counts("pipeline", "run")).toBe(20);
  await change("Transfer", async () => {
    await author.pick("New owner", "Sample Teammate");
    await author.field("The present owners").selectOption("Stay owners");
  });
  expect(await counts("teammate", "delete")).toBe(20);
  await change("Delete", () => expect(author.effect).toContainText("lose access"));
  expect(await counts("teammate", "view")).toBe(0);
});

test("a filter finds the roles that nobody holds, and the palette leads to things, pages and commands", async ({ signIn }) => {
  const admin = await signIn("admin");
  await admin.visit("/authorizer/roles");
  await admin.page.getByRole("combobox", { name: "Holders" }).selectOption("Nobody holds it");
  await expect(admin.main.getByRole("rowheader")).toHaveText([/Environment Administrator/]);
  await admin.reload();
  await expect(admin.main.getByRole("rowheader")).toHaveText([/Environment Administrator/]);

  const jump = async (text: string, first: string) => {
    await admin.page.keyboard.press("ControlOrMeta+k");
    await admin.page.keyboard.type(text);
    await expect(admin.page.getByRole("listbox").getByRole("option").first()).toContainText(first);
    await admin.page.keyboard.press("Enter");
  };
  await jump("checks fraud", "Fraud checks");
  await expect(admin.heading("Fraud checks")).toBeVisible();
  await jump("histo", "History");
  await expect(admin.heading("History")).toBeVisible();
  await jump("invite", "Invite");
  await expect(admin.dialog).toContainText("Same access as");
});

test("an environment that only a role names is offered for what the role creates there", async ({ server, visitor }) => {
  const permissions = [{ type: "service_pool", actions: ["create"], reach: "all", environments: ["qa"] }];
  await server.apply({
    resources: { "environment:qa": { name: "QA" } },
    roles: { Provisioner: { permissions } },
    users: { tester: { roles: ["Provisioner"] } },
  });
  const tester = await visitor();
  await tester.choosePassword(await server.linkFor("tester"), "another sample password");
  await tester.open("Service pools");
  await tester.create("service pool", "Queue", { Environment: "QA" });
  expect(await server.get("/api/v1/resources/service_pool/queue")).toMatchObject({ environment: "qa" });
});

test("a resource is offered to a hidden workspace by its exact name, whose administrator accepts", async ({ server, signIn, visitor }) => {
  await server.apply({
    workspaces: { Research: {} },
    users: {
      head: { roles: [{ role: "Workspace Administrator", in: "workspace:Research" }] },
      reader: { roles: [{ role: "Operations", in: "workspace:Research" }] },
    },
  });
  const author = await signIn("author");
  await author.choose("Clickstream", "Share");
  await author.page.getByRole("combobox", { name: /^Add people/ }).fill("Research");
  await author.page.getByRole("button", { name: /^Offer it to a workspace/ }).click();
  await inspect(author.page, "offer");
  await author.button("Offer", author.dialog).click();
  await expect(author.dialog).toBeHidden();
  expect(await server.may("reader", "view", "application:clickstream")).toBe(false);

  const head = await visitor();
  await head.choosePassword(await server.linkFor("head"), "another sample password");
  await head.open("Requests");
  await head.button("Accept the request of Sample Author").click();
  await inspect(head.page, "accept");
  await head.button("Accept", head.dialog).click();
  await expect(head.dialog).toBeHidden();
  expect(await server.may("reader", "view", "application:clickstream")).toBe(true);
});
