import { readFileSync } from "node:fs";

import { expect, inspect, test } from "../support/fixtures";
import { sampleKeytab } from "../support/keytab";
import type { Person } from "../support/person";
import { code } from "../support/totp";

async function drop(person: Person, content: string) {
  await person.field("File to import").setInputFiles({ name: "staff.csv", mimeType: "text/csv", buffer: Buffer.from(content, "latin1") });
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
  await expect(page.getByRole("list", { name: "Problems" })).toContainText("This column looks like memberships");
  await admin.field("Meaning of Teams").selectOption("Workgroups (a list)");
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

test("an import asks about a code page, a state and a column before it reads them", async ({ signIn, server }) => {
  await server.apply({ users: { ola: { email: "ola@example.com" } } });
  const admin = await signIn("admin");
  const { page } = admin;
  await admin.visit("/authorizer/import");
  await drop(admin, "email,name,status,badge expires\nola@example.com,Aleksandra \x8cliwi\xf1ska Ma\xb3a,On leave,2090-01-31\n");
  await expect(page.getByRole("list", { name: "Problems" })).toContainText("encoding is uncertain");
  await inspect(page, "import-encoding");
  await admin.field("Encoding").selectOption("Central European (Windows-1250)");
  await expect(page.getByRole("list", { name: "Problems" })).toContainText("On leave");
  await inspect(page, "import-questions");
  await admin.field("State for On leave").selectOption("Deactivated");
  await expect(page.getByRole("list", { name: "Problems" })).not.toContainText("On leave");
  await admin.field("Meaning of badge expires").selectOption("Ignored");
  await expect(page.getByRole("list", { name: "People" })).toHaveText(/Aleksandra Śliwińska Mała \(ola\): .*deactivated/);
  await inspect(page, "import-people");
  await admin.button("Import").click();
  await expect(page.getByRole("list", { name: "Counts" })).toContainText("1 user deactivated");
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

test("a browser with no Kerberos ticket falls back to the form", async ({ signIn, visitor, server }) => {
  const admin = await signIn("admin");
  await admin.visit("/directories/add/kerberos");
  await admin.field("Keytab").setInputFiles({ name: "sample.keytab", mimeType: "", buffer: sampleKeytab() });
  await admin.field("Name").fill("Kerberos");
  await admin.field("Realms").fill("EXAMPLE.TEST");
  await inspect(admin.page, "connection-kerberos");
  await admin.button("Save").click();
  await admin.button("Test").click();
  await expect(admin.dialog).toContainText("HTTP/access.example.test@EXAMPLE.TEST");

  const author = await visitor();
  author.expectsRefusal(401);
  await author.visit("/profile");
  await author.link("Continue with Kerberos").click();
  await expect(author.page).toHaveURL(/ticket=none/);
  await author.hydrated();
  await expect(author.main).toContainText("no Kerberos ticket");
  await author.submitSignIn("author", server.passwordOf("author"));
  await expect(author.page).toHaveURL(/\/profile$/);
});
