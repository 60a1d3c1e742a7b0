import { expect, inspect, test } from "../support/fixtures";

test.use({ start: "blank" });

test("the explorer tells who had access in a period, and who approved it", async ({ server, signIn, visitor }) => {
  await server.apply({
    users: { kim: { name: "Kim Sample" }, lee: { name: "Lee Sample" } },
    workgroups: { "On call": {}, Operators: { members: ["workgroup:On call"], roles: [{ role: "Environment Administrator", in: "environment:production" }] } },
    resources: { "environment:production": { name: "Production", shares: { "user:lee": "view" } } },
  });
  const kim = await visitor();
  await kim.choosePassword(await server.linkFor("kim"), "another sample password");
  await kim.open("Requests");
  await kim.button("Join a workgroup").click();
  await kim.pick("Workgroup", "On call");
  await kim.field("Reason").fill("Incident 12");
  await kim.button("Send request").click();
  await expect(kim.button("Withdraw")).toBeVisible();
  const admin = await signIn("admin");
  await admin.open("Requests");
  await admin.button("Approve the request of Kim Sample").click();
  await admin.button("Approve", admin.dialog).click();
  await expect(admin.main).toContainText("Nothing to answer");
  await server.apply({ workgroups: { "On call": { members: [] } } });

  await admin.open("Explorer");
  await admin.link("Who had access").click();
  await expect(admin.field("From")).toBeVisible();
  await admin.pick("Resource", "Production");
  const list = admin.page.getByRole("list", { name: "Access in the period" });
  await expect(admin.main).toContainText("3 users from");
  await list.getByText("as Environment Administrator, through On call").click();
  await expect(list).toContainText(/Approved by admin on .*, for the reason “Incident 12”/);
  await inspect(admin.page, "explorer-period");

  await admin.field("Action").selectOption("manage access");
  await expect(admin.main).toContainText("2 users from");
  await expect(list).not.toContainText("Lee Sample");
  const download = await admin.page.request.get(new URL((await admin.link("CSV").getAttribute("href")) ?? "", server.url).href);
  expect(await download.text()).toContain("user:kim > workgroup:On call > workgroup:Operators");
});

test("a separation is defined, reported, enforced and given an exception", async ({ server, signIn }) => {
  await server.apply({
    roles: { Maker: {}, Checker: {} },
    users: { kim: { name: "Kim Sample", roles: ["Maker", "Checker"] }, lee: { name: "Lee Sample", roles: ["Maker"] } },
  });
  const admin = await signIn("admin");
  admin.expectsRefusal(400, 409);
  await admin.open("Settings");
  await admin.button("New separation").click();
  await admin.field("Name", admin.dialog).fill("Payments");
  await admin.pick("Roles to keep apart", "Maker");
  await admin.button("Save", admin.dialog).click();
  await expect(admin.dialog).toContainText("keeps 2 to 50 roles apart");
  await admin.pick("Roles to keep apart", "Checker");
  await admin.confirm("Save");
  await expect(admin.row("Payments")).toContainText("Checker and Maker");
  await admin.row("Payments").scrollIntoViewIfNeeded();
  await inspect(admin.page, "separations");

  await admin.open("Overview");
  const conflicts = admin.page.getByRole("region", { name: "Duties that are not kept apart" });
  await expect(conflicts).toContainText(/Kim Sample.*Holds “Checker” and “Maker”/);
  await inspect(admin.page, "overview-separation");

  await admin.select("Users", "Lee Sample");
  await admin.pick(/^Add a role/, "Checker");
  await admin.button("Save").click();
  await expect(admin.main).toContainText("which the separation “Payments” forbids");
  await inspect(admin.page, "separation-refusal");
  await admin.button("Cancel").click();

  await admin.open("Settings");
  await admin.choose("Payments", "Edit");
  await admin.pick("Except a user", "Kim Sample");
  await admin.field("Reason for Kim Sample").fill("Holiday cover");
  await inspect(admin.page, "separation-dialog");
  await admin.confirm("Save");
  await expect(admin.row("Payments")).toContainText("1 exception");
  await admin.open("Overview");
  await expect(conflicts).toBeHidden();

  await admin.open("Settings");
  await admin.choose("Payments", "Remove");
  await admin.confirm("Remove");
  await expect(admin.row("Payments")).toBeHidden();
});
