import { fileURLToPath } from "node:url";

import { Application } from "../support/application";
import { Daemon, installed } from "../support/daemon";
import { expect, inspect, test as base } from "../support/fixtures";
import type { Person } from "../support/person";
import { freePort } from "../support/port";
import { CLIENT, IdentityProvider } from "../support/provider";
import { PROXIES, type Proxy, send, startProxy } from "../support/proxies";
import { KEY, PASSWORD } from "../support/server";

interface Fixtures {
  application: Application;
  daemon: () => Daemon;
  /** Puts the application on that port behind the proxy, by the pages alone. Returns its origin. */
  guard: (proxy: Proxy, scheme: string, port: number) => Promise<string>;
  admin: Person;
}

const test = base.extend<Fixtures>({
  application: async ({ server }, use) => {
    await server.apply({ users: { kim: { name: "Kim Müller" } }, resources: { "application:wiki": { name: "Wiki", shares: { "user:admin": "own" } } } });
    const application = await Application.start();
    await use(application);
    application.stop();
  },
  daemon: async ({}, use) => {
    const started: Daemon[] = [];
    await use(() => started[started.push(new Daemon()) - 1]);
    for (const daemon of started) await daemon.stop();
  },
  admin: async ({ signIn }, use) => use(await signIn("admin")),
  guard: async ({ admin, daemon }, use) => {
    await use(async (proxy, scheme, port) => {
      const origin = `${scheme}://wiki.localhost:${await freePort()}`;
      await admin.visit("/resources/application");
      await admin.link("Wiki").click();
      await admin.link("Gate").click();
      await admin.page.getByRole("button", { name: /^(Set|Change) address$/ }).click();
      await admin.field("Address").fill(origin);
      await admin.field("Writing requires").selectOption("Edit");
      await admin.confirm("Save");
      await admin.field("Proxy").selectOption(proxy);
      const shown = admin.page.getByRole("region", { name: "Proxy configuration" });
      await expect(shown).toContainText(proxy);
      await expect(shown).toContainText(new URL(origin).host);
      await startProxy(daemon(), proxy, (await shown.textContent()) ?? "", origin, port);
      return origin;
    });
  },
});
test.use({ start: "blank", launch: { flags: ["--trusted-proxy", "127.0.0.1"] }, ignoreHTTPSErrors: true });

const SHARE = "/api/v1/resources/application/wiki/shares/user:kim";

/** What the application says over a new WebSocket. */
async function greeting(person: Person): Promise<string> {
  return person.page.evaluate(
    () =>
      new Promise<string>((resolve) => {
        const socket = new WebSocket(`${location.origin.replace("http", "ws")}/live`);
        socket.onmessage = (message) => resolve(String(message.data));
        socket.onerror = () => resolve("refused");
      }),
  );
}

for (const proxy of PROXIES) {
  test(`through ${proxy}, a share lets somebody in, and they are out once it or their sign-in ends`, async ({ server, application, admin, guard, visitor }) => {
    const origin = await guard(proxy, "https", application.port);
    const kim = await visitor();
    const { url } = (await server.post("/api/v1/users/kim/link", {})) as { url: string };
    await kim.choosePassword(url, PASSWORD);
    await kim.page.context().clearCookies();
    kim.sites.push(origin);
    kim.expectsRefusal(403);
    const wanted = `${origin}/notes/caf%C3%A9%2F1?q=a%26b+c&page=2`;
    const denial = kim.heading("You need access");
    const inside = kim.heading("Hello, kim");

    await kim.page.goto(wanted);
    await kim.hydrated();
    await kim.submitSignIn("kim", PASSWORD);
    await expect(denial).toBeVisible();
    expect(kim.page.url()).toBe(wanted);
    await expect(kim.main).toContainText("You are signed in as Kim Müller (kim)");
    expect(application.requests).toEqual([]);

    await kim.link("Request access").click();
    await kim.hydrated();
    await kim.field("Reason").fill("To read the notes");
    await kim.button("Send request").click();
    await expect(kim.main).toContainText("Your request is waiting");
    await kim.link("Open the application").click();
    await expect(denial).toBeVisible();
    await admin.visit("/requests");
    await admin.main.getByRole("button", { name: /^Approve/ }).click();
    await admin.button("Approve", admin.dialog).click();
    await expect(admin.dialog).toBeHidden();

    await kim.page.reload();
    await expect(inside).toBeVisible();
    expect(application.last.url).toBe(wanted.slice(origin.length));
    expect(application.last.headers).toMatchObject({ "remote-name": "Kim M%C3%BCller", "remote-actions": "view" });
    expect(application.last.headers.cookie).not.toContain("grantbook_session");
    expect(await greeting(kim)).toBe("kim");
    expect(await kim.page.evaluate(async () => (await fetch("/notes", { method: "POST", body: "x" })).status)).toBe(403);

    await server.post(SHARE, {}, "DELETE");
    await kim.page.reload();
    await expect(denial).toBeVisible();

    const end = Date.now() + 5000;
    await server.post(SHARE, { level: "view", expires: new Date(end) }, "PUT");
    await kim.page.reload();
    await expect(inside).toBeVisible();
    await expect.poll(Date.now).toBeGreaterThan(end);
    await kim.page.reload();
    await expect(denial).toBeVisible();

    await server.post(SHARE, { level: "edit", expires: null }, "PUT");
    await kim.visit("/resources/application");
    const opening = kim.page.context().waitForEvent("page");
    await kim.link("Open Wiki", kim.card("Wiki")).click();
    const tab = await opening;
    await expect(tab.getByRole("heading")).toHaveText("Hello, kim");
    await kim.button("Your account").click();
    await kim.page.getByRole("menuitem", { name: "Sign out" }).click();
    await expect(kim.heading("Sign in")).toBeVisible();
    await tab.reload();
    await expect(tab.getByRole("heading")).toHaveText("Sign in");
  });

  test(`through ${proxy}, no forged header or ambiguous path gets anybody in`, async ({ server, application, guard }) => {
    const origin = await guard(proxy, "http", application.port);
    await server.apply({
      users: { kim: { roles: ["API User"] } },
      resources: {
        "application:wiki": { shares: { "user:admin": "own", "user:kim": "view" } },
        "application:secret": { address: `${origin}/secret/` },
        "application:decoy": { address: "http://wiki.localhost:9/", shares: { "user:kim": "own" } },
      },
    });
    const { secret } = (await server.post("/api/v1/users/kim/keys", { name: "Sample" })) as { secret: string };
    const key = { "grantbook-key": secret };
    const forged = { "remote-user": "admin", "remote-email": "admin@example.com", "remote-groups": "admins", "remote-actions": "delete" };

    expect((await send(origin, "/", forged)).status).toBe(401);
    expect((await send(origin, "/", { ...key, ...forged })).status).toBe(200);
    const { headers } = application.last;
    expect([headers["remote-user"], headers["remote-actions"], headers["grantbook-key"]]).toEqual(["kim", "view", undefined]);
    expect([headers["remote-email"] ?? "", headers["remote-groups"] ?? ""]).toEqual(["", ""]);
    await send(origin, "/", { ...key, remote_user: "admin" });
    await send(origin, "/", { ...key, "remote.user": "admin" });
    await send(origin, "/", { ...key, connection: "Upgrade, HTTP2-Settings", upgrade: "h2c", "http2-settings": "" });
    const names = application.requests.flatMap((request) => Object.keys(request.headers));
    expect(names.filter((name) => ["remote_user", "remote.user", "upgrade"].includes(name))).toEqual([]);

    application.requests.length = 0;
    const paths = ["/secret/", "/SECRET/", "/%73ecret/", "//secret/", "/a/../secret/", "/a/%2e%2e/secret/", "/a%2f..%2fsecret/", "/a%5c..%5csecret/"];
    for (const path of [...paths, "/a\\..\\secret/", "/a/..;/secret/", "/secret;x/", "/.grantbook/../secret/", "/.grantbook/%2e%2e/secret/"]) {
      expect((await send(origin, path, key)).status, path).not.toBe(200);
    }
    const decoys: Record<string, string>[] = [
      { host: "wiki.localhost:9" },
      { "x-forwarded-host": "wiki.localhost:9", "x-forwarded-uri": "/", "x-forwarded-method": "GET", "x-forwarded-proto": "http" },
      { "x-original-url": `${origin}/`, "x-original-method": "GET" },
      { connection: "x-forwarded-uri, x-forwarded-method, x-original-url" },
    ];
    for (const decoy of decoys) {
      await send(origin, "/secret/", { ...key, ...decoy });
      await send(origin, "/", { ...key, ...decoy }, "DELETE");
    }
    const write = await send(origin, "/", key, "POST");
    expect([write.status, write.text.includes("level=edit")]).toEqual([403, true]);
    expect(application.requests.map((request) => `${request.method} ${request.url}`)).toEqual([]);
    expect((await send(origin, "/secret/", { "grantbook-key": KEY })).status).toBe(200);
  });
}

test("somebody who signs in through a provider comes back to the page that they asked for", async ({ server, application, guard, visitor }) => {
  const origin = await guard("nginx", "http", application.port);
  const provider = await IdentityProvider.start(`${server.url}/sso/default/oidc/callback`);
  provider.accounts.set("1", { preferred_username: "noor" });
  const protocol = { oidc: { issuer: provider.issuer, client_id: CLIENT.id, create_users: true } };
  await server.post("/api/v1/connections/oidc", { name: "Sample ID", protocol, secret: CLIENT.secret }, "PUT");
  const noor = await visitor();
  noor.sites.push(origin, provider.issuer);
  noor.expectsRefusal(403);
  await noor.page.goto(`${origin}/a%20b?c=%25`);
  await noor.hydrated();
  await noor.link("Continue with Sample ID").click();
  await noor.field("Account").fill("1");
  await noor.button("Continue").click();
  await expect(noor.main).toContainText("You are signed in as noor");
  expect(noor.page.url()).toBe(`${origin}/a%20b?c=%25`);
  provider.stop();
  await inspect(noor.page, "gate-denied");
});

test("JupyterLab runs code behind the gate, unchanged and over its WebSocket", async ({ application, guard, daemon, admin, browser }) => {
  const port = await freePort();
  const flags = [`--port=${port}`, "--ip=127.0.0.1", "--no-browser", "--allow-root", "--IdentityProvider.token=", "--ServerApp.allow_remote_access=True"];
  const offline = ["--LabApp.news_url=None", "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate", "--LabApp.extension_manager=readonly"];
  const jupyter = daemon();
  await jupyter.start(port, installed("TOOLS_PYTHON"), ["-m", "jupyterlab", ...flags, ...offline]);
  const origin = await guard("nginx", "https", port);
  expect((await send(origin, "/api/contents")).status).toBe(401);

  // A context of its own, as JupyterLab writes warnings to the browser's console.
  const context = await browser.newContext({ storageState: await admin.page.context().storageState() });
  const page = await context.newPage();
  const sockets: string[] = [];
  page.on("websocket", (socket) => sockets.push(socket.url()));
  await page.goto(`${origin}/lab`);
  await page.locator('.jp-LauncherCard[data-category="Notebook"]').click({ timeout: 90_000 });
  await expect(page.getByText(/ipykernel\) \| Idle/)).toBeVisible({ timeout: 90_000 });
  await page.locator(".jp-Notebook .cm-content").fill("6 * 7");
  await page.keyboard.press("Shift+Enter");
  await expect(page.locator(".jp-OutputArea-output")).toHaveText("42", { timeout: 60_000 });
  expect(sockets.join()).toContain(`${origin.replace("https", "wss")}/api/kernels/`);
  expect(application.requests).toEqual([]);
  await context.close();
  await jupyter.stop("SIGTERM");
});

base("the demo's sample wiki lets in whom it is shared with", async ({ page }) => {
  const [consolePort, proxyPort, wikiPort] = [await freePort(), await freePort(), await freePort()];
  const demo = new Daemon();
  const variables = { CONSOLE_PORT: `${consolePort}`, PROXY_PORT: `${proxyPort}`, WIKI_PORT: `${wikiPort}`, GRANTBOOK_BINARY: installed("GRANTBOOK_BINARY") };
  try {
    await demo.start(proxyPort, fileURLToPath(new URL("../../scripts/demo-gate", import.meta.url)), [], variables);
    await demo.until(() => demo.output.includes("Reload the first window"));
    const enter = async (login: string): Promise<void> => {
      await page.context().clearCookies();
      await page.goto(`http://wiki.localhost:${proxyPort}/`);
      await expect(page.locator("html")).toHaveAttribute("data-hydrated", "true", { timeout: 60_000 });
      await page.getByLabel("Login").fill(login);
      await page.getByLabel("Password").fill(new RegExp(`^  ${login} +(\\S+)`, "m").exec(demo.output)?.[1] ?? "");
      await page.getByRole("button", { name: "Sign in", exact: true }).click();
    };
    await enter("teammate");
    await expect(page.getByRole("heading")).toHaveText("You need access");
    await enter("author");
    await expect(page.getByRole("main")).toContainText("Hello, Sample Author.");
    await inspect(page, "sample-wiki");
  } finally {
    await demo.stop("SIGTERM");
  }
});
