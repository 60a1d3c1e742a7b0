// The steps of docs/tutorial.md, under its headings.

import { expect, test } from "../support/fixtures";
import type { Person } from "../support/person";
import { PASSWORD } from "../support/server";
import { picture } from "./picture";

test.use({ start: "empty" });

/** Sends the invitation that is open, and returns its one-time link. */
async function invite(admin: Person): Promise<string> {
  await admin.button("Invite", admin.dialog).click();
  const link = await admin.field("One-time link").inputValue();
  await admin.button("Done").click();
  return link;
}

test("from first start to a team that shares an application", async ({ server, visitor }) => {
  const admin = await visitor();
  // The private window: first Kim, then Sam.
  const colleague = await visitor();

  await test.step("Set up", async () => {
    await admin.visit(server.setUpLink);
    await admin.field("Organization name").fill("Sample Company");
    await admin.field("Password").fill(PASSWORD);
    await expect(admin.page.getByRole("radio", { name: /Streaming platform/ })).toBeChecked();
    await admin.button("Create organization").click();
    await admin.signedIn();
    await expect(admin.heading("Get started")).toBeVisible();
    await picture("tutorial-overview", admin.page, 680);
  });

  await test.step("Invite a colleague", async () => {
    await admin.button("Invite a colleague").click();
    await admin.field("Login").fill("kim");
    await admin.field("Name").fill("Sample Kim");
    await colleague.choosePassword(await invite(admin), PASSWORD);
    await expect(colleague.link("My Applications", colleague.menu)).toBeHidden();
  });

  await test.step("Make a team", async () => {
    await admin.open("Authorizer");
    await admin.link("Workgroups").click();
    await admin.link("New workgroup").click();
    await admin.field("Name").fill("Shop Team");
    await admin.pick("Add users or workgroups", "Sample Kim");
    await admin.pick("Add a role", "Application Developer");
    await expect(admin.effect).toContainText("1 user gains access");
    await picture("tutorial-team", admin.page, 820, admin.page.getByRole("region", { name: "Selection" }));
    await admin.save();
    await expect(admin.heading("Shop Team")).toBeVisible();
  });

  await test.step("Create an application and share it", async () => {
    await admin.open("My Applications");
    await admin.create("application", "Cart");
    await colleague.reload();
    await colleague.open("My Applications");
    await expect(colleague.button("New application").first()).toBeVisible();
    await expect(colleague.card("Cart")).toBeHidden();

    await admin.choose("Cart", "Share");
    await admin.pick(/^Add people/, "Shop Team");
    await admin.field("Level for those you add").selectOption("Can edit");
    await expect(admin.effect).toContainText("run");
    await picture("tutorial-share", admin.page, 800, admin.dialog);
    await admin.confirm("OK");

    await colleague.open("Shared with me");
    await expect(colleague.card("Cart")).toContainText("Can edit");
  });

  await test.step("Add somebody to the team", async () => {
    await admin.open("Authorizer");
    await admin.button("Invite").click();
    await admin.field("Login", admin.dialog).fill("sam");
    await admin.field("Name", admin.dialog).fill("Sample Sam");
    await admin.pick("Same access as", "Sample Kim");
    await expect(admin.dialog).toContainText("Shop Team");
    await expect(admin.effect).toContainText("1 user gains access");
    await colleague.choosePassword(await invite(admin), PASSWORD);
    await expect(colleague.card("Cart")).toContainText("Can edit");
  });

  await test.step("Ask why", async () => {
    await admin.select("Users", "Sample Sam");
    await admin.link("Effective access").click();
    await admin.link("Why? Cart").click();
    await expect(admin.heading("Allowed")).toBeVisible();
    await expect(admin.main).toContainText("Shop Team");
    await expect(admin.main).toContainText("Given by");
    await picture("tutorial-why", admin.page, 600, admin.main);
  });

  await test.step("Take it back, and undo that", async () => {
    await admin.select("Users", "Sample Sam");
    await admin.choose("Sample Sam", "Offboard");
    await expect(admin.effect).toContainText("1 user loses access");
    await admin.confirm("Offboard");
    await colleague.reload();
    await expect(colleague.button("Sign in")).toBeVisible();

    await admin.open("History");
    await admin.page.getByRole("button", { name: /^Undo revision/ }).first().click();
    await expect(admin.effect).toContainText("1 user gains access");
    await admin.button("Undo", admin.dialog).click();
    await expect(admin.dialog).toBeHidden();
    await colleague.submitSignIn("sam", PASSWORD);
    await colleague.signedIn();
    await expect(colleague.card("Cart")).toContainText("Can edit");
  });
});
