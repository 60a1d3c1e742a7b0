import { expect, inspect, test as base } from "../support/fixtures";
import { BASE, BIND, Slapd } from "../support/slapd";

const test = base.extend<{ slapd: Slapd }>({
  slapd: async ({}, use) => {
    const slapd = await Slapd.start(["kim", "lee", "max"]);
    await use(slapd);
    await slapd.stop();
  },
});

test("a directory is connected, tried and synced, and owns its people", async ({ signIn, visitor, slapd }) => {
  const admin = await signIn("admin");
  const { page } = admin;
  await admin.open("Directories");
  await admin.link("Add LDAP or Active Directory").click();
  const fields = { Name: "Sample Directory", Address: slapd.url, "Bind DN": BIND.dn, "Bind password": BIND.password, "User base": BASE, "Group base": BASE };
  for (const [label, value] of Object.entries(fields)) await admin.field(label).fill(value);
  await admin.field("Connect to ldap:// without encryption").check();
  await inspect(page, "connection-ldap");
  await admin.button("Save").click();
  const press = async (button: string, expected: string, picture: string, closer = "Done") => {
    await admin.button(button).click();
    await expect(admin.dialog).toContainText(expected);
    await inspect(page, picture);
    await admin.button(closer).click();
  };
  await press("Test", "Found 3 users", "connection-test");
  await press("Dry run", "3 users added", "sync-dry-run");
  await press("Sync now", "These changes were made", "sync-done");

  const kim = await visitor();
  await kim.visit("/profile");
  await kim.submitSignIn("kim", "secret of kim");
  await expect(kim.field("Name")).not.toBeEditable();
  await inspect(kim.page, "profile-directory");

  await admin.field("User filter").fill("(&(uid=*)(!(uid=kim)))");
  await admin.button("Save").click();
  await expect(page.locator(".toast")).toHaveText("Connection saved.");
  await press("Sync now", "deactivate 1 of 3", "sync-held", "Confirm and sync");
  await expect(admin.dialog).toContainText("These changes were made");
  await admin.button("Done").click();
  await kim.reload();
  await expect(kim.heading("Sign in")).toBeVisible();
  await slapd.stop();
  await press("Sync now", "Nothing was changed", "sync-failed");
  await expect(page.getByRole("list", { name: "Runs" }).getByRole("listitem")).toHaveText([/Failed/, /Synced/, /Held/, /Synced/]);
  await inspect(page, "connection-runs");
  await admin.open("Directories");
  await inspect(page, "directories");

  await admin.select("Workgroups", "platform");
  await expect(admin.field("Name")).not.toBeEditable();
  await inspect(page, "workgroup-directory");
  await admin.select("Users", "Sample lee");
  await expect(admin.main).toContainText("comes from Sample Directory");
  await expect(admin.field("Login")).not.toBeEditable();
  await inspect(page, "user-directory");
  await admin.choose("Sample lee", "Detach from its directory");
  await admin.button("Detach").click();
  await expect(admin.field("Login")).toBeEditable();

  await admin.visit("/directories/ldap");
  await admin.choose("Sample Directory", "Delete");
  await admin.button("Delete", admin.dialog).click();
  await expect(admin.heading("Add a connection")).toBeVisible();
  await expect(admin.link("Sample Directory")).toHaveCount(0);
});

test("a local namesake is taken over in one step, and a rebuilt directory is matched again", async ({ signIn, server, slapd }) => {
  const connect = async (url: string) => {
    const ldap = { url, unencrypted: true, bind_dn: BIND.dn, user_base: BASE, group_base: BASE };
    await server.post("/api/v1/connections/ldap", { name: "Sample Directory", protocol: { ldap }, secret: BIND.password }, "PUT");
    await server.post("/api/v1/connections/ldap/runs", {});
  };
  await server.apply({ users: { kim: { name: "Local Kim" } }, resources: { "application:ledger": { shares: { "user:kim": "edit" } } } });
  await connect(slapd.url);
  const admin = await signIn("admin");
  const { page } = admin;
  const troubles = page.getByRole("region", { name: "Needs attention" });
  await admin.open("Overview");
  await expect(troubles).toContainText("kim");
  await inspect(page, "overview-troubles");
  await admin.button("Take over").click();
  await inspect(page, "takeover");
  await admin.button("Take over", admin.dialog).click();
  await expect(troubles).toBeHidden();
  await connect(slapd.url);
  await admin.select("Users", "Sample kim");
  await expect(admin.main).toContainText("comes from Sample Directory");

  const rebuilt = await Slapd.start(["kim", "lee", "max"]);
  try {
    await connect(rebuilt.url);
    await admin.open("Directories");
    await expect(troubles).toContainText("deactivate 3 of 3");
    await inspect(page, "directories-troubles");
    await admin.link("Open", troubles).first().click();
    await admin.choose("Sample Directory", "Match people again");
    await expect(admin.dialog).toContainText("keeps its access");
    await inspect(page, "match-again-ldap");
    await admin.button("Match and sync").click();
    await admin.button("Done").click();
    await admin.open("Overview");
    await expect(troubles).toBeHidden();
    expect(await server.may("kim", "edit", "application:ledger")).toBe(true);
  } finally {
    await rebuilt.stop();
  }
});
