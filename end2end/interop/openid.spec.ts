import { expect, inspect, test as base } from "../support/fixtures";
import type { Person } from "../support/person";
import { CLIENT, IdentityProvider } from "../support/provider";

interface Fixtures {
  provider: IdentityProvider;
  connect: (settings: object) => Promise<void>;
  /** A new browser that has been through the provider, whatever came of it. */
  arrive: (account: string, path?: string) => Promise<Person>;
}

const test = base.extend<Fixtures>({
  provider: async ({ server }, use) => {
    const provider = await IdentityProvider.start(`${server.url}/sso/default/oidc/callback`);
    await use(provider);
    provider.stop();
  },
  connect: async ({ server, provider }, use) => {
    await use(async (settings) => {
      const protocol = { oidc: { issuer: provider.issuer, client_id: CLIENT.id, ...settings } };
      await server.post("/api/v1/connections/oidc", { name: "Sample ID", protocol, secret: CLIENT.secret }, "PUT");
    });
  },
  arrive: async ({ visitor, provider }, use) => {
    await use(async (account, path = "/sign-in") => {
      const person = await visitor();
      person.sites.push(provider.issuer);
      person.expectsRefusal(403);
      await person.page.goto(person.sites[0] + path);
      await person.hydrated();
      await person.link("Continue with Sample ID").click();
      await person.field("Account").fill(account);
      await person.button("Continue").click();
      await expect(person.main).toBeVisible();
      return person;
    });
  },
});

test("a provider is set up in the console, and its groups become access", async ({ signIn, visitor, server, provider, arrive }) => {
  const admin = await signIn("admin");
  admin.expectsRefusal(400);
  await admin.open("Directories");
  await admin.link("Add OpenID Connect").click();
  await expect(admin.main).toContainText(`${server.url}/sso/default/oidc/callback`);
  const fields = { Name: "Sample ID", Issuer: "http://login.example.com", "Client ID": CLIENT.id, "Client secret": CLIENT.secret, "Groups claim": "groups" };
  for (const [label, value] of Object.entries(fields)) await admin.field(label).fill(value);
  await admin.field("Create users at their first sign-in").check();
  await admin.field("Take over workgroups that have a group's name").check();
  await admin.button("Save").click();
  await expect(admin.field("Issuer")).toHaveAccessibleDescription(/such as https:/);
  await admin.field("Issuer").fill(provider.issuer);
  await admin.button("Save").click();
  await admin.button("Test").click();
  await expect(admin.dialog).toContainText("The provider answers");
  await admin.button("Done").click();
  await expect(admin.field("Client secret")).toHaveValue("");
  await inspect(admin.page, "connection-oidc");
  const stranger = await visitor();
  await stranger.visit("/sign-in");
  await inspect(stranger.page, "sign-in-provider");

  await server.apply({ workgroups: { readers: {} }, resources: { "application:ledger": { name: "Ledger", shares: { "workgroup:readers": "view" } } } });
  const claims = { preferred_username: "kim", name: "Sample Kim" };
  provider.accounts.set("1", { ...claims, groups: ["readers", "other"] });
  const kim = await arrive("1", "/shared?q=ledger");
  await expect(kim.link("Ledger")).toBeVisible();
  expect(kim.page.url()).toBe(`${server.url}/shared?q=ledger`);

  const overflow = { _claim_names: { groups: "graph" }, _claim_sources: { graph: { endpoint: `${provider.issuer}/never-asked` } } };
  for (const [more, keepsAccess] of [[overflow, true], [{ groups: ["other"] }, false], [{ groups: "readers" }, true], [{}, false]] as const) {
    provider.accounts.set("1", { ...claims, preferred_username: "renamed", ...more });
    await arrive("1");
    expect(await server.may("kim", "view", "application:ledger"), JSON.stringify(more)).toBe(keepsAccess);
  }

  await admin.select("Users", "Sample Kim");
  await expect(admin.field("Name")).not.toBeEditable();
  await admin.choose("Sample Kim", "Unlink the OpenID identity");
  await admin.button("Unlink").click();
  await expect(admin.dialog).toBeHidden();
  await kim.reload();
  await expect(kim.heading("Sign in")).toBeVisible();
});

test("an identity becomes an existing user only by a verified email, where that is switched on", async ({ server, provider, connect, arrive }) => {
  await server.apply({ users: { lee: { name: "Sample Lee", email: "lee@example.com" } } });
  provider.accounts.set("unverified", { preferred_username: "lee", email: "lee@example.com", email_verified: false });
  for (const subject of ["first", "second"]) provider.accounts.set(subject, { email: "LEE@example.com", email_verified: true });
  const refuses = async (account: string, cause: string) => {
    const person = await arrive(account);
    await expect(person.page.getByRole("alert")).toContainText(cause);
    return person;
  };

  await connect({});
  await inspect((await refuses("first", "you have no user here")).page, "sign-in-refused");
  await refuses("unknown", "access_denied");
  await connect({ link_by_email: true, create_users: true });
  await refuses("unverified", "Another user here has your login");
  await expect((await arrive("first", "/profile")).heading("Sample Lee")).toBeVisible();
  await refuses("second", "signs in as somebody else");
  await server.apply({ users: { lee: { active: false } } });
  await refuses("first", "deactivated");
});

test("an answer meant for another browser, or a provider that hangs, signs nobody in", async ({ visitor, server, provider, connect }) => {
  await connect({ create_users: true });
  provider.accounts.set("1", { preferred_username: "kim" });
  const [one, other] = [await visitor(), await visitor()];
  const start = `${server.url}/sso/default/oidc`;
  const step = async (person: Person, url: string) => new URL((await person.page.request.get(url, { maxRedirects: 0 })).headers().location, url).href;
  const request = await step(one, start);
  expect([...new URL(request).searchParams.keys()]).toEqual(expect.arrayContaining(["state", "nonce", "code_challenge"]));
  const answer = await step(one, await step(one, `${await step(one, request)}?account=1`));
  await step(other, start);
  const status = async (person: Person) => (await person.page.request.get(answer, { maxRedirects: 0 })).status();
  expect([await status(other), await status(other), await status(one), await status(one)]).toEqual([400, 400, 303, 400]);

  provider.hangs = true;
  other.expectsRefusal(503);
  await other.page.goto(start);
  await expect(other.page.getByRole("alert")).toContainText("no answer in 10 seconds");
});

test("a refused identity is linked in one step, and a new issuer is matched again", async ({ signIn, server, provider, connect, arrive }) => {
  await server.apply({ users: { lee: { name: "Sample Lee" } } });
  await connect({});
  provider.accounts.set("first", { preferred_username: "lee", name: "Lee <b>Sample" });
  await arrive("first");

  const admin = await signIn("admin");
  const troubles = admin.page.getByRole("region", { name: "Needs attention" });
  await admin.open("Directories");
  await admin.button("Link to a user", troubles).click();
  await admin.button("Link", admin.dialog).click();
  await expect(admin.dialog).toContainText("Choose a user from the list.");
  await admin.pick("User", "Sample Lee");
  await inspect(admin.page, "link-identity");
  await admin.button("Link", admin.dialog).click();
  await expect(troubles).toBeHidden();
  await expect((await arrive("first", "/profile")).heading("Sample Lee")).toBeVisible();

  provider.accounts.set("second", { preferred_username: "lee" });
  await admin.visit("/directories/oidc");
  await admin.choose("Sample ID", "Match people again");
  await expect(admin.dialog.getByRole("list", { name: "People" })).toContainText("lee");
  await inspect(admin.page, "match-again-openid");
  await admin.button("Match by login").click();
  await expect(admin.dialog).toBeHidden();
  await expect((await arrive("second", "/profile")).heading("Sample Lee")).toBeVisible();
});
