// The pictures of the README and of docs/console.md.

import { expect, test } from "../support/fixtures";
import { picture } from "./picture";

test("the share dialog", async ({ signIn }) => {
  const author = await signIn("author");
  await author.choose("Clickstream", "Share");
  await author.pick(/^Add people/, "Payments Lead");
  await author.field("Level for those you add").selectOption("Can edit");
  await expect(author.effect).toContainText("1 user gains access");
  await picture("share", author.page, 700);
});

test("the explorer, a role and its preview", async ({ signIn }) => {
  const admin = await signIn("admin");
  await admin.visit("/explorer?user=user:engineer01&action=view&resource=application:recommendations");
  await expect(admin.heading("Allowed")).toBeVisible();
  await expect(admin.main).toContainText("2 paths");
  await expect(admin.main).toContainText("Given by Sample Author");
  await picture("explorer", admin.page, 760, admin.main);

  await admin.open("Authorizer");
  await admin.link("Roles").click();
  await admin.link("Release Manager", admin.main).click();
  await expect(admin.page.getByRole("region", { name: "Summary" })).toContainText("only in");
  await picture("role", admin.page, 1200, admin.page.getByRole("region", { name: "Selection" }));

  await admin.grant("Applications: view", "By share only");
  await admin.grant("Dashboards: view", "All");
  await admin.button("Save").click();
  await expect(admin.effect).toContainText("2 users gain access, and 2 users lose access");
  await picture("preview", admin.page, 900, admin.dialog);
});
