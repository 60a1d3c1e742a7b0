import { expect, inspect, test } from "../support/fixtures";

test.use({ start: "empty" });

test("first start, then a role, a workgroup and a user who signs in by the link", async ({ server, visitor }) => {
  const admin = await visitor();
  admin.expectsRefusal(400, 404);
  await admin.visit("/");
  await expect(admin.main).toContainText("not set up yet");

  await admin.visit(server.setUpLink);
  await admin.field("Organization name").fill("Example Works");
  await admin.field("Password").fill("short");
  await admin.button("Create organization").click();
  await expect(admin.field("Password")).toHaveAccessibleDescription(/Use at least 12 characters/);
  await inspect(admin.page, "set-up");
  await admin.field("Password").fill("a long sample password");
  await admin.button("Create organization").click();
  await admin.signedIn();
  await expect(admin.page).toHaveURL(`${server.url}/overview`);
  await expect(admin.heading("Get started")).toBeVisible();

  await admin.open("Authorizer");
  await admin.link("Roles").click();
  for (const role of ["Administrator", "Application Developer", "Operations", "Analyst"]) {
    await expect(admin.tableRow(role)).toBeVisible();
  }
  await admin.link("New role").click();
  await admin.field("Name").fill("Dashboard Maker");
  await admin.grant("Dashboards: create", "All");
  await admin.field("Dashboards: view").selectOption("Own and shared");
  await admin.button("Save").click();
  await expect(admin.row("Dashboards: create", admin.dialog)).toContainText("None → All");
  await admin.confirm("Save role");
  await expect(admin.heading("Dashboard Maker")).toBeVisible();

  await admin.link("Workgroups").click();
  await admin.link("New workgroup").click();
  await admin.field("Name").fill("Makers");
  await admin.pick("Add a role", "Dashboard Maker");
  await admin.save();
  await expect(admin.heading("Makers")).toBeVisible();

  await admin.link("Users").click();
  await admin.link("New user").click();
  await admin.field("Login").fill("maker");
  await admin.field("Name").fill("Sample Maker");
  await admin.field("Email").fill("maker@example.com");
  await admin.pick("Add to a workgroup", "Makers");
  await admin.save();
  const link = await admin.field("One-time link").inputValue();
  await admin.button("Done").click();
  await expect(admin.row("Dashboard Maker")).toContainText("through Makers");

  const maker = await visitor();
  await maker.choosePassword(link, "another sample password");
  await expect(maker.page.getByRole("navigation", { name: "Main" }).getByRole("link")).toHaveText(["Shared with me", "Dashboards", "Explorer", "Requests", "Ending soon"]);
  await maker.open("Dashboards");
  await inspect(maker.page, "empty-list");
  await maker.create("dashboard", "Weekly");
  await expect(maker.card("Weekly")).toContainText("Owner");

  for (const spent of [link, server.setUpLink]) {
    expect((await admin.visit(spent))?.status()).toBe(404);
    await expect(admin.main).toContainText("This link has been used");
  }
  await inspect(admin.page, "spent-link");
});
