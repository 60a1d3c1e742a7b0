// Puts one of everything that Grantbook stores into an installation.
import { readFileSync } from "node:fs";

import { expect, type Page } from "@playwright/test";

import { sampleKeytab } from "../support/keytab";
import { freePort } from "../support/port";
import { CLIENT, IdentityProvider } from "../support/provider";
import { send } from "../support/proxies";
import { KEY, PASSWORD, type Server } from "../support/server";
import { BASE, BIND, Slapd } from "../support/slapd";
import { code } from "../support/totp";
import { Client, type Request } from "./client";

/** The sample's secrets and loose ends, with which a later release has to be able to carry on. */
export interface Kept {
  password: string;
  /** Of the service `robot`. */
  service_key: string;
  revoked_key: string;
  /** Of `zoe`, who reads the history and may see little else. */
  auditor_key: string;
  authenticator_key: string;
  recovery_code: string;
  /** Of `sam`. */
  session_cookie: string;
  /** For `invited`. */
  link_token: string;
  /** By `sam`, to own `application:cart`. */
  open_request: string;
  /** It has an Idempotency-Key, and has been sent once. */
  repeatable: Request;
}

export async function fill(server: Server, page: Page): Promise<Kept> {
  const admin = new Client(server);
  const policy = readFileSync(new URL("sample.toml", import.meta.url), "utf8");
  const applied = await fetch(`${server.url}/api/v1/policy`, { method: "POST", headers: { authorization: `Bearer ${KEY}` }, body: policy });
  expect(applied.status, await applied.text()).toBe(200);

  const repeatable = await editEverything(admin);
  const keys = await makeKeys(admin);
  const people = await signPeopleIn(server, admin);
  const open_request = await askAndAnswer(server, admin);
  await enterThroughGate(server, admin, people.session_cookie);
  await addWebhook(admin);
  await charge(admin);
  await provision(admin);
  await syncDirectory(admin);
  await arriveByOpenId(server, admin, page);
  const kerberos = { name: "Kerberos", protocol: { kerberos: { realms: ["EXAMPLE.TEST"] } }, secret: sampleKeytab().toString("base64") };
  await admin.api("PUT", "connections/kerberos", kerberos);
  server.createOrganization("second");
  return { password: PASSWORD, repeatable, open_request, ...keys, ...people };
}

async function newestRevision(admin: Client): Promise<number> {
  const history = await admin.api<{ items: { revision: number }[] }>("GET", "history?kind=change");
  return history.items[0].revision;
}

/** Each kind of change, for the history. */
async function editEverything(admin: Client): Promise<Request> {
  const later = "2096-02-03T04:05:00Z";
  const viewing = [{ type: "application", actions: ["view", "edit"], reach: "all" }];
  const edits: [string, string, object?][] = [
    ["PATCH", "settings", { name: "Sample Company", scim_adopt: true, share_with: ["user", "workgroup"] }],
    ["PUT", "types/queue", { label: "Message queues", actions: { view: "view", edit: "edit", share: "own", delete: "own", drain: "role" } }],
    ["PUT", "types/draft", {}],
    ["DELETE", "types/draft"],
    ["PATCH", "users/gone", { login: "left", name: "Left Sample", email: "left@example.com", active: true }],
    ["PATCH", "users/left", { email: null, active: false }],
    ["PATCH", "workspaces/shop", { provider: "Azure" }],
    ["PATCH", "budget-codes/DEV", { soft_quota: "50.00" }],
    ["PATCH", "roles/Releaser", { in_workspace: { billing: null, closed: viewing } }],
    ["PATCH", "resources/application/ledger", { workspace: "shop", environment: null }],
    ["PUT", "workgroups/support/members/user:sam", { expires: later }],
    ["PUT", "users/zoe/roles/Auditor", { expires: later }],
    ["PUT", "resources/application/cart/shares/user:zoe", { level: "view" }],
    ["PUT", "resources/application/cart/shares/user:zoe", { level: "edit", expires: later }],
    ["PUT", "resources/queue/refunds/shares/user:zoe", { level: "own" }],
    ["PATCH", "resources/environment/production", { id: "live" }],
    ["POST", "workgroups", { name: "short-lived" }],
    ["PUT", "workgroups/short-lived/members/user:sam", {}],
    ["PUT", "workgroups/short-lived/roles/Releaser", {}],
    ["DELETE", "workgroups/short-lived"],
    ["DELETE", "workgroups/support/members/workgroup:on-call"],
  ];
  for (const [method, path, body] of edits) await admin.api(method, path, body);
  await admin.api("POST", `revisions/${await newestRevision(admin)}/undo`);

  const repeatable = { method: "POST", path: "/api/v1/resources/application", body: { id: "wiki" }, headers: { "idempotency-key": "sample" } };
  await admin.require(repeatable);
  return repeatable;
}

async function makeKey(admin: Client, login: string, name: string): Promise<{ id: string; secret: string }> {
  return admin.api("POST", `users/${login}/keys`, { name, expires: "2099-01-01T00:00:00Z" });
}

async function makeKeys(admin: Client): Promise<Pick<Kept, "service_key" | "revoked_key" | "auditor_key">> {
  const kept = await makeKey(admin, "robot", "kept");
  const revoked = await makeKey(admin, "robot", "revoked");
  await admin.api("DELETE", `users/robot/keys/${revoked.id}`);
  const auditor = await makeKey(admin, "zoe", "auditing");
  return { service_key: kept.secret, revoked_key: revoked.secret, auditor_key: auditor.secret };
}

async function signPeopleIn(
  server: Server,
  admin: Client,
): Promise<Pick<Kept, "authenticator_key" | "recovery_code" | "session_cookie" | "link_token">> {
  const invite = async (login: string): Promise<string> => {
    const { url } = await admin.api<{ url: string }>("POST", `users/${login}/link?mail=true`);
    return url.slice(url.lastIndexOf("/") + 1);
  };
  const sam = new Client(server);
  await sam.console("redeem_link", { token: await invite("sam"), password: PASSWORD });
  await new Client(server).send({ method: "POST", path: "/console/sign_in", body: { login: "sam", password: "a wrong password" } });

  const zoe = new Client(server);
  await zoe.console("redeem_link", { token: await invite("zoe"), password: PASSWORD });
  const started = await zoe.console<{ must_enrol: { secret: string } }>("set_up_second_factor", { password: PASSWORD, code: null });
  const key = started.must_enrol.secret;
  const finished = await zoe.console<{ enrolled: string[] }>("set_up_second_factor", { password: PASSWORD, code: code(key, 0) });
  return { authenticator_key: key, recovery_code: finished.enrolled[0], session_cookie: sam.cookie, link_token: await invite("invited") };
}

/** Returns the request that stays open. */
async function askAndAnswer(server: Server, admin: Client): Promise<string> {
  const sam = new Client(server, (await makeKey(admin, "sam", "asking")).secret);
  const ask = async (asking: object): Promise<string> => (await sam.api<{ id: string }>("POST", "requests", { reason: "A sample", ...asking })).id;
  await admin.api("POST", `requests/${await ask({ resource: "application:wiki", level: "edit" })}/approve`, { answer: "Yes" });
  await admin.api("POST", `requests/${await ask({ resource: "workgroup:on-call", hours: 8 })}/decline`, { answer: "No" });
  const refused = await sam.send({ method: "POST", path: "/api/v1/roles", body: { name: "Mine" } });
  expect(refused.status).toBe(403);
  return ask({ resource: "application:cart", level: "own" });
}

/** Follows the gate's redirects as a browser would, with this machine for the proxy. */
async function enterThroughGate(server: Server, admin: Client, session: string): Promise<void> {
  const address = "http://wiki.example.test/";
  await admin.api("PATCH", "resources/application/wiki", { address, address_writes: "edit" });
  const cookies = [session];
  let next = new URL(`/gate/default/sign-in?to=${address}`, server.url);
  while (next.href !== address) {
    const reply = await send(server.url, next.pathname + next.search, { host: next.host, cookie: cookies.join("; ") });
    expect(reply.status, reply.text).toBe(303);
    cookies.push(...(reply.headers["set-cookie"] ?? []).map((cookie) => cookie.split(";")[0]));
    next = new URL(reply.headers.location ?? "");
  }
}

/** Paused, and with one failed test in its log. */
async function addWebhook(admin: Client): Promise<void> {
  const webhook = { name: "Sample", url: `http://127.0.0.1:${await freePort()}/`, enabled: false };
  const { id } = await admin.api<{ id: string }>("POST", "webhooks", webhook);
  await admin.api("POST", `webhooks/${id}/test`);
  await admin.api("GET", "events");
}

async function charge(admin: Client): Promise<void> {
  for (const amount of ["75.50", "-5.00"]) {
    await admin.api("POST", "budget-codes/DEV/charges", { user: "sam", workspace: "shop", amount, key: `sample ${amount}`, note: "A sample" });
  }
}

async function provision(admin: Client): Promise<void> {
  const enterprise = "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User";
  const user = { userName: "pat", externalId: "pat-1", emails: [{ value: "pat@example.com" }], [enterprise]: { department: "Samples" } };
  const { id } = await admin.require<{ id: string }>({ method: "POST", path: "/scim/v2/Users", body: user });
  await admin.require({ method: "POST", path: "/scim/v2/Groups", body: { displayName: "provisioned", members: [{ value: id }] } });
}

async function syncDirectory(admin: Client): Promise<void> {
  const slapd = await Slapd.start(["kim", "lee"]);
  try {
    const ldap = { url: slapd.url, unencrypted: true, bind_dn: BIND.dn, user_base: BASE, group_base: BASE };
    await admin.api("PUT", "connections/ldap", { name: "Sample Directory", protocol: { ldap }, secret: BIND.password });
    expect(await admin.api("POST", "connections/ldap/runs")).toMatchObject({ result: "applied" });
    await admin.api("DELETE", "users/lee/source");
  } finally {
    await slapd.stop();
  }
  // With the directory gone, this leaves a trouble behind.
  expect(await admin.api("POST", "connections/ldap/runs")).toMatchObject({ result: "failed" });
}

async function arriveByOpenId(server: Server, admin: Client, page: Page): Promise<void> {
  const provider = await IdentityProvider.start(`${server.url}/sso/default/oidc/callback`);
  try {
    provider.accounts.set("1", { preferred_username: "noor", groups: ["readers"] });
    const oidc = { issuer: provider.issuer, client_id: CLIENT.id, create_users: true, groups_claim: "groups" };
    await admin.api("PUT", "connections/oidc", { name: "Sample ID", protocol: { oidc }, secret: CLIENT.secret });
    await page.goto(`${server.url}/sso/default/oidc`);
    await page.getByLabel("Account").fill("1");
    await page.getByRole("button", { name: "Continue" }).click();
    await expect(page.getByRole("button", { name: "Your account" })).toBeVisible();
  } finally {
    provider.stop();
  }
}
