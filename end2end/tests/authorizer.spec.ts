import { expect, inspect, test } from "../support/fixtures";

test("bad input gets a message beside its field, and what was typed stays", async ({ signIn }) => {
  const admin = await signIn("admin");
  admin.expectsRefusal(400, 409);
  await admin.visit("/authorizer/users/new");
  await admin.pick("Add a role", "Analyst");
  for (const [label, bad, message, good] of [
    ["Login", "ＡＵＴＨＯＲ", /Another user already has this login/, "newcomer"],
    ["Email", "newcomer.example.com", /Enter an email address/, "newcomer@example.com"],
    ["Name", "n".repeat(300), /at most 256 characters; this has 300/, "Sample Newcomer"],
  ] as const) {
    await admin.field(label).fill(bad);
    await admin.button("Save").click();
    await expect(admin.field(label)).toHaveAccessibleDescription(message);
    await expect(admin.field(label)).toHaveValue(bad);
    await expect(admin.field(label)).toBeFocused();
    await admin.field(label).fill(good);
  }
  await admin.page.getByLabel(/Make a one-time link/).uncheck();
  await admin.save();
  await expect(admin.heading("Sample Newcomer")).toBeVisible();
  await expect(admin.row("Analyst")).toContainText("Whole organization");
});

test("a save over somebody's newer edit is refused, and keeps what was typed", async ({ signIn }) => {
  const [first, second] = [await signIn("admin"), await signIn("admin")];
  second.expectsRefusal(412);
  await first.select("Workgroups", "On Call");
  await second.select("Workgroups", "On Call");
  await first.field("Description").fill("The first edit");
  await first.save();

  await second.field("Description").fill("The second edit");
  await second.button("Save").click();
  await expect(second.field("Description")).toHaveAccessibleDescription(/Somebody else changed/);
  await expect(second.field("Description")).toHaveValue("The second edit");
  await inspect(second.page, "clash");
  await second.save(second.button("Save mine over it"));
  await first.reload();
  await expect(first.field("Description")).toHaveValue("The second edit");

  await first.field("Description").fill("The third edit");
  await first.save();
  await second.field("Name").fill("On Duty");
  await second.button("Save").click();
  await second.button("Load theirs").click();
  await expect(second.field("Description")).toHaveValue("The third edit");
  await expect(second.field("Name")).toHaveValue("On Call");
});

test("workgroups nest, tell direct members from inherited ones, and refuse a cycle", async ({ signIn }) => {
  const [admin, analyst] = [await signIn("admin"), await signIn("analyst")];
  admin.expectsRefusal(409);
  await admin.select("Workgroups", "Engineering");
  const members = admin.page.getByRole("list", { name: "Members" });
  await admin.pick("Add users or workgroups", "Forecasting");
  await admin.button("Remove Payments Team").click();
  await admin.save();
  await expect(admin.row("Forecasting", members)).toContainText("Direct");
  await expect(admin.row("Sample Analyst", members)).toContainText(/through Forecasting.*Inherited/);
  await expect(admin.row("Payments Lead", members)).toBeHidden();
  await analyst.reload();
  await expect(analyst.button("New application")).toBeVisible();

  await admin.pick("Add to a workgroup", "Forecasting");
  await admin.button("Save").click();
  await expect(admin.page.getByRole("alert")).toContainText("A workgroup cannot contain itself");
  await admin.button("Cancel").click();
  await expect(admin.page.getByRole("alert")).toBeHidden();
  await expect(admin.main).not.toContainText("Added when you save");
});

test("a role's grid is staged, reviewed, and binds its holders at once", async ({ signIn }) => {
  const [admin, analyst] = [await signIn("admin"), await signIn("analyst")];
  await expect(analyst.card("Churn alerts")).toBeHidden();
  await admin.select("Roles", "Analyst");
  await admin.grant("Organization: manage access", "All");
  await expect(admin.main).toContainText("amount to full control");
  await admin.button("Cancel").click();
  await expect(admin.field("Organization: manage access")).toHaveValue("None");

  await admin.field("Applications: view").selectOption("All");
  await admin.field("Applications: run").selectOption("Some environments");
  await admin.pick("Environment for Applications: run", "Sandbox");
  await admin.link("Holders").click();
  await expect(admin.row("Sample Analyst")).toContainText("through Forecasting");
  await admin.link("Permissions").click();
  await admin.button("Save").click();
  await expect(admin.dialog.getByRole("listitem")).toHaveText([/Applications: viewOwn and shared → All/, /runAll, only in Sandbox/]);
  await admin.confirm("Save role");
  await analyst.reload();
  await analyst.link("Churn alerts").click();
  await expect(analyst.page.getByRole("region", { name: "About" })).toContainText("You canviewrun");

  await admin.link("History", admin.main).click();
  await expect(admin.main).toContainText("Permitted “view” on “application” (all).");
  await admin.choose("Analyst", "Duplicate");
  await expect(admin.field("Applications: view")).toHaveValue("All");
  await admin.button("Save").click();
  await admin.confirm("Save role");
  await admin.choose("Copy of Analyst", "Delete");
  await admin.confirm("Delete");
  await expect(admin.page).toHaveURL(/\/authorizer\/roles(\?|$)/);
  await expect(admin.tableRow("Analyst")).toBeVisible();
  await expect(admin.tableRow("Copy of Analyst")).toBeHidden();
});

test("many users are changed at once, and a role is assigned in one scope", async ({ signIn }) => {
  const admin = await signIn("admin");
  await admin.visit("/authorizer/users?q=forecaster");
  await admin.field("Select all on this page").check();
  await admin.field("Select Team Forecaster 07").uncheck();
  await admin.changeSelected("Deactivate");
  await admin.confirm("Deactivate");
  await admin.field("Show").selectOption("Active");
  await expect(admin.names("Users")).toHaveText(["Team Forecaster 07"]);

  await admin.field("Select Team Forecaster 07").check();
  await admin.changeSelected("Assign a role");
  await admin.pick("Role", "Help Desk");
  await admin.confirm("Assign");
  await admin.select("Users", "Team Forecaster 07");
  await admin.button("Remove Help Desk").click();
  await admin.pick("Add a role", "Operations");
  await admin.pick("Scope of Operations", "Staging");
  await admin.save();
  await expect(admin.row("Operations")).toContainText("In the environment Staging");
  await expect(admin.button("Keep Help Desk")).toBeHidden();
  await admin.link("Effective access").click();
  await expect(admin.row("Recommendations")).toContainText("run");

  await admin.select("Users", "Help Desk Agent");
  await admin.button("Remove Help Desk").click();
  await admin.pick("Add a role", "Help Desk");
  await admin.pick("Scope of Help Desk", "Growth");
  await admin.save();
  await expect(admin.row("Help Desk")).toHaveText([/In the workspace Growth/]);
});

test("deleting a user shows what they own and transfers it, and the last administrator stays", async ({ signIn }) => {
  const [admin, teammate] = [await signIn("admin"), await signIn("teammate")];
  admin.expectsRefusal(409);
  await admin.visit("/resources/application");
  await admin.field("Show").selectOption("No active owner");
  await expect(admin.page.getByRole("article")).toHaveText([/Legacy import/]);

  await admin.select("Users", "Former Colleague");
  await admin.choose("Former Colleague", "Delete");
  await expect(admin.dialog).toContainText("It owns 1 resource: Legacy import.");
  await admin.pick("Transfer ownership to", "Sample Teammate");
  await admin.confirm("Delete");
  await teammate.reload();
  await expect(teammate.card("Legacy import")).toContainText("You");

  await admin.select("Users", "Sample Administrator");
  await admin.button("Remove Administrator").click();
  await admin.button("Take it away", admin.dialog).click();
  await expect(admin.dialog.getByRole("alert")).toContainText("An administrator remains");
});

test("the URL holds the selection, tab, search and page", async ({ signIn }) => {
  const admin = await signIn("admin");
  const { page } = admin;
  await admin.open("Authorizer");
  await admin.link("Next page").click();
  await admin.openRow("Visiting Contractor");
  await admin.link("History", admin.main).click();
  await expect(admin.main).toContainText("Created the user “Visiting Contractor” (contractor).");
  await admin.reload();
  await expect(admin.main).toContainText("25–27 of 27");
  await expect(admin.main).toContainText("Created the user “Visiting Contractor” (contractor).");
  await page.goBack();
  await expect(admin.field("Login")).toHaveValue("contractor");

  await admin.field("Search users").pressSequentially("help desk");
  await expect(admin.names("Users")).toHaveCount(1);
  await expect(admin.field("Search users")).toHaveValue("help desk");
  await admin.openRow("Help Desk Agent");
  await expect(admin.field("Login")).toHaveValue("helpdesk");
  await admin.field("Search users").fill("100%41 & more");
  await expect(admin.main).toContainText("Nothing matches.");
  await admin.reload();
  await expect(admin.field("Search users")).toHaveValue("100%41 & more");

  await page.keyboard.press("Control+k");
  await page.keyboard.type("churn");
  await expect(page.getByRole("listbox").getByRole("option")).toHaveText([/Churn alerts/, /Churn model/, /Search everything for “churn”/]);
  await page.keyboard.press("ArrowUp");
  await page.keyboard.press("Enter");
  await expect(page.getByRole("list", { name: "Results" }).getByRole("link")).toHaveText(["Churn alerts", "Churn model"]);
});

test("markup, right-to-left text and long names stay text and break no layout", async ({ signIn }) => {
  const admin = await signIn("admin");
  const markup = "</title></textarea></script><script>console.error('ran')</script><img src=x> &amp;";
  const name = `${markup} שלום עולם ${"W".repeat(110)}`;
  await admin.visit("/resources/application");
  await admin.button("New application").click();
  await admin.field("Name").fill(name);
  await admin.field("Description").fill(markup);
  await admin.confirm("Create");
  await admin.reload();
  await inspect(admin.page, "odd-cards");
  await admin.choose(name, "Share");
  await inspect(admin.page, "odd-dialog");
  await admin.button("Cancel").click();
  await admin.link(name).click();
  await expect(admin.page.getByRole("heading", { name, level: 1 })).toBeVisible();
  await admin.reload();
  await expect(admin.page).toHaveTitle(`${name} · Grantbook`);
  await inspect(admin.page, "odd-detail");

  await admin.visit("/authorizer/workgroups/new");
  await admin.field("Name").fill(name);
  await admin.field("Description").fill(markup);
  await admin.save();
  await expect(admin.heading(name)).toBeVisible();
  await admin.reload();
  await expect(admin.field("Description")).toHaveValue(markup);
  await expect(admin.field("Name")).toHaveValue(name);
  await inspect(admin.page, "odd-workgroup");
});

test("a late frame does not take the focus from the field that somebody is typing in", async ({ signIn }) => {
  const admin = await signIn("admin");
  await admin.visit("/authorizer/workgroups");
  const heldFrames = await admin.page.evaluateHandle(() => {
    const frames: FrameRequestCallback[] = [];
    window.requestAnimationFrame = (frame) => frames.push(frame);
    return frames;
  });
  await admin.link("New workgroup").click();
  await admin.field("Description").fill("Half a sent");
  expect(await heldFrames.evaluate((frames) => frames.map((frame) => frame(0)).length)).toBeGreaterThan(0);
  await expect(admin.field("Description")).toBeFocused();
});
