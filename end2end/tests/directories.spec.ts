import { createHmac } from "node:crypto";
import { readFileSync } from "node:fs";

import { expect, inspect, test as base } from "../support/fixtures";
import type { Person } from "../support/person";
import { BASE, BIND, Slapd } from "../support/slapd";

const test = base.extend<{ slapd: Slapd }>({
  slapd: async ({}, use) => {
    const slapd = await Slapd.start(["kim", "lee", "max"]);
    await use(slapd);
    await slapd.stop();
  },
});

async function drop(person: Person, content: string) {
  await person.field("File to import").setInputFiles({ name: "staff.csv", mimeType: "text/csv", buffer: Buffer.from(content, "latin1") });
}

/** RFC 6238, for the key on the page, so many steps from now. */
function code(key: string, steps: number) {
  const bits = [...key.replaceAll(" ", "")].map((it) => "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567".indexOf(it).toString(2).padStart(5, "0")).join("");
  const secret = Buffer.from(bits.match(/.{8}/g)!.map((byte) => parseInt(byte, 2)));
  const digest = createHmac("sha1", secret).update((Math.floor(Date.now() / 30_000) + steps).toString(16).padStart(16, "0"), "hex").digest();
  return ((digest.readUInt32BE(digest[19] & 15) & 0x7fffffff) % 1e6).toString().padStart(6, "0");
}

test("a file is dropped, its mapping corrected, previewed and imported", async ({ signIn }) => {
  const admin = await signIn("admin");
  const { page } = admin;
  await admin.open("Authorizer");
  await admin.link("Import and export").click();
  await inspect(page, "import");
  await drop(admin, "login,email\nkim,not an email\n,x\n");
  await expect(page.getByRole("list", { name: "Problems" })).toContainText("Row 3, column “login”");
  await inspect(page, "import-problems");

  await drop(admin, "Personal 2030\r\nNr;Name;Kennwort;Teams;MemberOf2\r\n00123;Zoë <b>Müller;hunter2;Ops|Data;\r\n00124;Sample Two;hunter2;Ops;\r\n");
  await expect(admin.main).toContainText("Read as CSV, Windows-1252, semicolons, headers in row 2.");
  await admin.field("Meaning of Nr").selectOption("Login");
  const counts = page.getByRole("list", { name: "Counts" });
  await expect(counts).toContainText("2 users added");
  await page.getByText("Every change").click();
  await expect(admin.main).toContainText("Created the user “Zoë <b>Müller”");
  await expect(admin.main).not.toContainText("hunter2");
  await admin.button("Import").scrollIntoViewIfNeeded();
  await inspect(page, "import-preview");
  await admin.button("Import").click();
  await expect(admin.main).toContainText("The file is imported.");
  await inspect(page, "import-done");

  const download = page.waitForEvent("download");
  await admin.link("Memberships").click();
  expect(readFileSync(await (await download).path(), "utf8")).toContain('"Data","00123","user"');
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

test("a second factor is set up, required, and asked for", async ({ signIn, visitor, server }) => {
  const admin = await signIn("admin");
  await admin.visit("/profile");
  await admin.button("Set up").click();
  await admin.field("Your password").fill(server.passwordOf("admin"));
  await admin.button("Continue").click();
  const key = await admin.dialog.locator("code").innerText();
  await inspect(admin.page, "second-factor");
  await admin.field("Code").fill(code(key, 0));
  await admin.button("Turn on").click();
  const recovery = await admin.page.getByRole("list", { name: "Recovery codes" }).getByRole("listitem").first().innerText();
  await inspect(admin.page, "recovery-codes");
  await admin.button("I have kept them").click();
  await expect(admin.main).toContainText("10 recovery codes are left");
  await admin.open("Directories");
  await admin.field("Require a second factor").check();
  await admin.save(admin.button("Save", admin.page.getByRole("region", { name: "Local passwords" })));

  const again = await visitor();
  again.expectsRefusal(400);
  await again.visit("/sign-in");
  await again.submitSignIn("admin", server.passwordOf("admin"));
  await again.field("Code").fill("wrong");
  await again.button("Sign in").click();
  await expect(again.field("Code")).toHaveAccessibleDescription(/That code is wrong/);
  await inspect(again.page, "sign-in-code");
  await again.field("Code").fill(recovery);
  await again.button("Sign in").click();
  await again.signedIn();

  const author = await visitor();
  await author.visit("/sign-in");
  await author.submitSignIn("author", server.passwordOf("author"));
  const authorKey = await author.main.locator("code").innerText();
  await inspect(author.page, "sign-in-enrolment");
  await author.field("Code").fill(code(authorKey, 0));
  await author.button("Sign in").click();
  await author.button("I have kept them").click();
  await author.signedIn();
  await author.visit("/profile");
  await author.button("Replace").click();
  await author.field("Your password").fill(server.passwordOf("author"));
  await author.field("Code").fill(code(authorKey, 1));
  await inspect(author.page, "second-factor-removal");
  author.expectsRefusal(401);
  await author.button("Remove").click();
  await expect(author.heading("Sign in")).toBeVisible();
});
