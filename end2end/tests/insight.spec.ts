// Knowing why, seeing before saving, looking back, and access that ends by itself.
import { expect, inspect, test } from "../support/fixtures";

const HOUR = 60 * 60 * 1000;

test("somebody asks, an owner approves for a time, and the explorer shows the path and then its end", async ({ signIn, server }) => {
  const analyst = await signIn("analyst");
  analyst.expectsRefusal(400, 404);
  await analyst.visit("/share/application/no-such-thing");
  const missing = await analyst.main.ariaSnapshot();
  await analyst.visit("/share/application/churn-alerts");
  expect(await analyst.main.ariaSnapshot()).toBe(missing);
  await analyst.button("Ask for access").click();
  await analyst.field("For").selectOption("1 day");
  await analyst.button("Send request").click();
  await expect(analyst.dialog).toContainText("Say why you need it.");
  await analyst.field("Reason").fill("To compare it with the forecast");
  await inspect(analyst.page, "ask");
  await analyst.button("Send request").click();
  await expect(analyst.button("Withdraw")).toBeVisible();
  await expect(analyst.main).not.toContainText("Churn alerts");

  const author = await signIn("author");
  await author.page.getByRole("link", { name: /^Requests\s*1$/ }).click();
  await expect(author.main).toContainText("Sample Analyst asks for Can view on Churn alerts, for 1 day");
  await inspect(author.page, "requests");
  await author.button("Approve the request of Sample Analyst").click();
  await expect(author.effect).toContainText("1 user gains access.");
  await inspect(author.page, "approve");
  await author.button("Approve", author.dialog).click();
  await expect(author.main).toContainText("Nothing to answer");

  await analyst.reload();
  await expect(analyst.main).toContainText(/Churn alerts.*answered by author · until/);
  await inspect(analyst.page, "own-requests");
  await analyst.open("Ending soon");
  await expect(analyst.main).toContainText("Churn alerts");
  await inspect(analyst.page, "ending-soon");
  await analyst.open("Explorer");
  await analyst.pick("Resource", "Churn alerts");
  await expect(analyst.heading("Allowed")).toBeVisible();
  await expect(analyst.page.getByRole("list", { name: "Path 1" }).getByRole("listitem")).toHaveText([/Sample Analyst/, /Can view\s*until/, /Churn alerts/]);

  // With the owner's clock almost an hour slow, "in 1 hour" is in ten seconds.
  await author.visit("/share/application/churn-alerts");
  await author.button("Set an end for Sample Analyst").click();
  await author.page.clock.setSystemTime(Date.now() - HOUR + 10_000);
  await author.field("End for Sample Analyst").selectOption("In 1 hour");
  await author.confirm("OK");
  await expect.poll(() => server.may("analyst", "view", "application:churn-alerts"), { timeout: 60_000 }).toBe(false);

  const admin = await signIn("admin");
  await admin.visit("/explorer?user=user:analyst&resource=application:churn-alerts");
  await expect(admin.heading("Denied")).toBeVisible();
  await expect(admin.main).toContainText("expired");
  await inspect(admin.page, "explorer-denied");
});

test("an administrator previews a role change, saves it, looks back and undoes it", async ({ signIn, server }) => {
  const admin = await signIn("admin");
  const may = () => server.may("lead", "view", "application:churn-alerts");
  await admin.select("Roles", "Release Manager");
  await admin.field("Applications: view").selectOption("By share only");
  await admin.grant("Dashboards: view", "All");
  await admin.button("Save").click();
  await expect(admin.effect).toContainText("2 users gain access, and 2 users lose access.");
  await expect(admin.effect.getByRole("listitem").filter({ hasText: /Loses\s*Payments Lead/ })).toContainText("Churn alerts");
  await inspect(admin.page, "preview");
  expect(await may()).toBe(true);
  const before = new Date().toISOString();
  await admin.confirm("Save role");
  expect(await may()).toBe(false);

  await admin.visit(`/explorer?user=user:lead&resource=application:churn-alerts&as_of=${before}`);
  await expect(admin.heading("Allowed")).toBeVisible();
  await admin.button("Clear “As of”").click();
  await expect(admin.heading("Denied")).toBeVisible();
  await admin.field("As of").fill("2001-01-01T00:00");
  await expect(admin.main.getByRole("alert")).toHaveText("That time is before the organization existed.");

  await admin.open("History");
  await expect(admin.main).toContainText("Signed in");
  await inspect(admin.page, "history");
  await admin.field("Search by login or name").fill("release");
  await expect(admin.main).not.toContainText("Signed in");
  const download = admin.page.waitForEvent("download");
  await admin.link("JSON Lines").click();
  expect((await download).suggestedFilename()).toBe("history.jsonl");
  // The demo comes with eleven revisions.
  await admin.button("Undo revision 12").click();
  await expect(admin.effect).toContainText("Payments Lead");
  await inspect(admin.page, "undo");
  await admin.button("Undo", admin.dialog).click();
  await expect(admin.button("Undo revision 13")).toBeVisible();
  expect(await may()).toBe(true);

  await server.apply({ roles: { "Release Manager": { permissions: [] } } });
  await admin.button("Undo revision 13").click();
  await expect(admin.dialog.getByRole("list", { name: "Later changes" })).toContainText("revision 14");
  await inspect(admin.page, "undo-conflict");
});

test("the explorer's questions", async ({ signIn }) => {
  const admin = await signIn("admin");
  await admin.open("Explorer");
  await inspect(admin.page, "explorer-empty");
  await admin.pick("User", "Payments Lead");
  await expect(admin.page).toHaveURL(/user=/);
  await admin.pick("Resource", "Fraud checks");
  await expect(admin.page.getByRole("list", { name: /^Path/ })).toHaveCount(4);
  await inspect(admin.page, "explorer");
  await admin.link("Who can reach it").click();
  await expect(admin.page.getByRole("row", { name: /Payments Lead/ })).toContainText("delete");
  await inspect(admin.page, "explorer-who");
  await admin.link("Compare two users").click();
  await admin.pick("Compared with", "Sample Author");
  await expect(admin.page.getByRole("row", { name: /Invoice export/ })).toContainText("Nothing");
  await inspect(admin.page, "explorer-compare");
  await admin.link("What a user can reach").click();
  await admin.field("Search the answer").fill("fraud");
  await expect(admin.page.getByRole("row")).toHaveCount(2);
  await admin.link("edit").click();
  await expect(admin.main).toContainText("Payments Lead may edit Fraud checks.");
  await admin.pick("User", "Former Colleague");
  await expect(admin.main).toContainText("deactivated");
});

test("an answer that comes late does not wipe what is being typed in the explorer", async ({ signIn }) => {
  const admin = await signIn("admin");
  await admin.visit("/explorer");
  let release = () => {};
  const released = new Promise<void>((resolve) => (release = resolve));
  await admin.page.route("**/console/explore", (route) => released.then(() => route.continue()));
  await admin.pick("User", "Payments Lead");
  const resource = admin.page.getByRole("combobox", { name: "Resource", exact: true });
  await resource.fill("Fraud");
  release();
  await expect(admin.page.getByRole("combobox", { name: "User", exact: true })).toHaveValue("Payments Lead");
  await expect(resource).toHaveValue("Fraud");
  await admin.page.getByRole("option", { name: /Fraud checks/ }).click();
  await expect(admin.heading("Allowed")).toBeVisible();
});

test("the overview leads to a fix, and the share dialog says who keeps access", async ({ signIn, server }) => {
  await server.apply({ workgroups: { Forecasting: { roles: [{ role: "Analyst", expires: new Date(Date.now() + 72 * HOUR) }] } } });
  const analyst = await signIn("analyst");
  await analyst.open("Requests");
  await analyst.button("Join a workgroup").click();
  await analyst.pick("Workgroup", "On Call");
  await analyst.field("Reason").fill("Shadowing this week");
  await analyst.button("Send request").click();
  await expect(analyst.main).toContainText("a place in On Call");

  const admin = await signIn("admin");
  await expect(admin.page.getByRole("region", { name: "Open requests" })).toContainText("Sample Analyst");
  await inspect(admin.page, "overview");
  await admin.link("Add owner: Legacy import").click();
  await expect(admin.field("Level for those you add").getByRole("option", { selected: true })).toHaveText("Owner");
  await admin.pick(/^Add people/, "Sample Author");
  await expect(admin.effect).toContainText("1 user gains access.");
  await admin.confirm("OK");
  await admin.open("Overview");
  await admin.main.getByText(/checks found nothing/).click();
  await expect(admin.main.getByText("Everything has an owner.")).toBeVisible();

  await server.apply({ resources: { "application:recommendations": { shares: { "user:author": "own", "user:teammate": "view", "workgroup:Streaming Team": "edit" } } } });
  const author = await signIn("author");
  await author.choose("Recommendations", "Share");
  await author.button("Remove Sample Teammate").click();
  await expect(author.effect).toContainText("Nobody gains or loses access.");
  await expect(author.effect).toContainText(/“Sample Teammate” keeps .*view/);
  await author.button("Set an end for Streaming Team").click();
  await author.field("End for Streaming Team").selectOption("In 7 days");
  await inspect(author.page, "share-keeps");
});

test.describe("in another time zone", () => {
  test.use({ zone: "Asia/Kolkata" });

  test("ends are typed and shown in it", async ({ signIn, server }) => {
    const admin = await signIn("admin");
    const end = async (name: string, time: string) => {
      await admin.button(`Set an end for ${name}`).click();
      await admin.field(`End for ${name}`).selectOption("At a set time");
      await admin.field(`End for ${name}, in your time zone`).fill(time);
    };
    await admin.select("Users", "Sample Analyst");
    await admin.pick("Add a role", "Help Desk");
    await end("Help Desk", "2020-01-01T09:00");
    await expect(admin.main).toContainText(/This would be refused.*passed/);
    await admin.field("End for Help Desk, in your time zone").fill("03/04/2040");
    await expect(admin.main).toContainText("it could be 3 April or 4 March");
    await admin.button("Save").click();
    await expect(admin.field("End for Help Desk, in your time zone")).toBeFocused();
    await inspect(admin.page, "user-expiry-ambiguous");
    await admin.field("End for Help Desk, in your time zone").fill("1 Jan 2040 9:00");
    await end("Forecasting", "2040-05-31 19:45+0100");
    await expect(admin.main).toContainText("Read as 1 Jun 2040, 00:15");
    await admin.effect.getByText("Who", { exact: true }).click();
    await inspect(admin.page, "user-expiry");
    await admin.save();
    await expect(admin.row("Help Desk")).toContainText("until 1 Jan 2040, 09:00");
    const expires = async (list: string, name: string) => {
      const { items } = await server.get<{ items: { expires: string }[] }>(`/api/v1/users/analyst/${list}`);
      return items.find((it) => JSON.stringify(it).includes(name))?.expires;
    };
    expect([await expires("roles", "Help Desk"), await expires("workgroups", "Forecasting")]).toEqual(["2040-01-01T03:30:00Z", "2040-05-31T18:45:00Z"]);

    await admin.open("History");
    const told = admin.main.getByRole("listitem").filter({ hasText: "Help Desk" }).first();
    await expect(told).toContainText("until 1 Jan 2040, 09:00");
    await admin.link("Help Desk", told.getByRole("listitem")).click();
    await expect(admin.page).toHaveURL(/\/authorizer\/roles\//);
  });
});
