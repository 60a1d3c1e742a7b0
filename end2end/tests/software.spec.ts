import { expect, inspect, test } from "../support/fixtures";

test("a service gets a key, which works until it is revoked", async ({ server, signIn, request }) => {
  const admin = await signIn("admin");
  await admin.visit("/authorizer/users/new");
  await admin.field("Login").fill("reporter");
  await admin.page.getByLabel(/This is a service/).check();
  await admin.save();
  await expect(admin.main).toContainText("Service, cannot sign in");
  await admin.link("API keys").click();
  await expect(admin.main).toContainText("Keys work only for an active user with the API User role");
  await admin.link("Details").click();
  await admin.pick("Add a role", "API User");
  await admin.save();

  await admin.link("API keys").click();
  await admin.button("New key").click();
  await admin.field("Name", admin.dialog).fill("Nightly report");
  await inspect(admin.page, "key-new");
  await admin.button("Create key").click();
  const key = await admin.field("API key").inputValue();
  await inspect(admin.page, "key-secret");
  await admin.button("Done").click();
  await expect(admin.row("Nightly report")).toContainText("Never used");

  const status = async () => (await request.get(`${server.url}/api/v1/me`, { headers: { authorization: `Bearer ${key}` } })).status();
  expect(await status()).toBe(200);
  expect(await (await admin.reload())?.text()).not.toContain(key);
  await expect(admin.row("Nightly report")).toContainText("Last used");
  await inspect(admin.page, "keys");
  await admin.button("Revoke Nightly report").click();
  await admin.confirm("Revoke");
  expect(await status()).toBe(401);

  await admin.visit("/profile/keys");
  await inspect(admin.page, "own-keys");
});

test("an application's link opens the share dialog and returns only to a listed address", async ({ server, visitor }) => {
  const [id, back] = ["a b/ü%41", `${server.url}/healthz?from=a%26b`];
  await server.apply({
    settings: { return_urls: [`${server.url}/healthz`] },
    resources: { [`application:${id}`]: { name: "Linked", shares: { "user:author": "own" } } },
  });
  const link = (returnTo: string) => `/share/application/${encodeURIComponent(id)}?return_to=${encodeURIComponent(returnTo)}`;
  const author = await visitor();
  author.expectsRefusal(400);
  await author.visit(link(back));
  await author.submitSignIn("author", server.passwordOf("author"));
  await author.pick(/^Add people/, "Sample Teammate");
  await inspect(author.page, "share-link");
  await author.button("OK").click();
  await expect(author.page).toHaveURL(back);
  expect(await server.may("teammate", "view", `application:${id}`)).toBe(true);

  await author.visit(link(back));
  await author.button("Cancel").click();
  await expect(author.page).toHaveURL(back);

  expect((await author.visit(link("https://elsewhere.invalid/")))?.status()).toBe(400);
  await expect(author.main).toContainText("not among the organization's return URLs");
  await expect(author.dialog).toBeHidden();
});

test("the binary serves the API reference", async ({ server, visitor }) => {
  const { page } = await visitor();
  await page.goto(`${server.url}/api/v1/docs`);
  await page.getByText("Decide one question").click();
  await expect(page.getByRole("link", { name: "AskedResource" }).first()).toBeVisible();
  await inspect(page, "reference");
});
