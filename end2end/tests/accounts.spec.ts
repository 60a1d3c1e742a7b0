import { expect, test } from "../support/fixtures";

test("a deactivated user is out at once, and returns with what they had", async ({ server, signIn }) => {
  const [admin, teammate] = [await signIn("admin"), await signIn("teammate")];
  teammate.expectsRefusal(400, 401);
  await admin.select("Users", "Sample Teammate");
  await admin.choose("Sample Teammate", "Deactivate");
  await admin.confirm("Deactivate");

  await teammate.link("Shared with me").click();
  await expect(teammate.heading("Sign in")).toBeVisible();
  await teammate.hydrated();
  await teammate.submitSignIn("teammate", server.passwordOf("teammate"));
  await expect(teammate.page.getByRole("alert")).toHaveText("That login and password do not match.");

  await admin.choose("Sample Teammate", "Reactivate");
  await admin.confirm("Reactivate");
  await teammate.button("Sign in").click();
  await expect(teammate.heading("Shared with me")).toBeVisible();
  await expect(teammate.card("Clickstream")).toContainText("Can edit");
});

test("changing a password ends the other sign-ins, and signing out ends this one", async ({ server, signIn }) => {
  const [here, there] = [await signIn("analyst"), await signIn("analyst")];
  here.expectsRefusal(400);
  await here.visit("/profile");
  await expect(here.page.getByRole("region", { name: "Signed-in devices" }).getByRole("listitem")).toHaveCount(2);
  await here.field("Name").fill("Renamed Analyst");
  await here.save(here.button("Save name"));
  await expect(here.heading("Renamed Analyst")).toBeVisible();

  await here.field("Current password").fill("not the password");
  await here.field("New password").fill("a new sample password");
  await here.button("Change password").click();
  await expect(here.field("Current password")).toHaveAccessibleDescription("That is not your current password.");
  await here.field("Current password").fill(server.passwordOf("analyst"));
  await here.button("Change password").click();
  await expect(here.page.getByRole("region", { name: "Signed-in devices" }).getByRole("listitem")).toHaveCount(1);

  await there.reload();
  await there.submitSignIn("ANALYST", "a new sample password");
  await there.signedIn();
  await here.reload();
  await here.button("Sign out all other devices").click();
  await expect(here.button("Sign out all other devices")).toBeHidden();
  await there.reload();
  await expect(there.heading("Sign in")).toBeVisible();

  await here.button("Your account").click();
  await here.page.getByRole("menuitem", { name: "Sign out" }).click();
  await expect(here.heading("Sign in")).toBeVisible();
  await here.visit("/profile");
  await expect(here.heading("Sign in")).toBeVisible();
});

test("signing in never leads to another site", async ({ server, visitor }) => {
  const person = await visitor();
  for (const next of ["//elsewhere.invalid", "/\\elsewhere.invalid", "/\t/elsewhere.invalid", "javascript:alert(1)"]) {
    await person.visit(`/sign-in?next=${encodeURIComponent(next)}`);
    await person.submitSignIn("author", server.passwordOf("author"));
    await expect(person.page).toHaveURL(`${server.url}/resources/application`);
    await person.hydrated();
  }
});

test("what is typed before the page's code arrives is kept", async ({ server, visitor }) => {
  const person = await visitor();
  let release = () => {};
  const held = new Promise<void>((resolve) => (release = resolve));
  await person.page.route("**/*.wasm", (route) => held.then(() => route.continue()));
  await person.page.goto(`${server.url}/sign-in`, { waitUntil: "commit" });
  await person.field("Login").fill("author");
  await person.field("Password").fill(server.passwordOf("author"));
  await expect(person.button("Sign in")).toBeDisabled();
  release();
  await person.hydrated();
  await person.button("Sign in").click();
  await person.signedIn();
});

test("the chosen theme is served with the first view", async ({ signIn }) => {
  const analyst = await signIn("analyst");
  await analyst.button("Your account").click();
  await analyst.page.getByRole("menuitemradio", { name: "Dark theme" }).click();
  await expect(analyst.page.locator("html")).toHaveCSS("color-scheme", "dark");
  expect(await (await analyst.reload())?.text()).toContain('data-theme="dark"');
});
