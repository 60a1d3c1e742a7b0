// What a release is asked about its sample. No answer may depend on the day on which it is asked, or change anything.
import type { Client, Request } from "./client";

const LOGINS = ["sam", "zoe", "left", "kim"];
const RESOURCES = ["application:cart", "application:ledger", "queue:refunds"];

const LISTS = [
  "settings",
  "types",
  "users",
  "roles",
  "workgroups",
  "workspaces",
  "budget-codes",
  "resources/application",
  "resources/environment",
  "resources/queue",
  "resources/application/cart/shares",
  "resources/application/cart/history",
  "roles/Releaser/holders",
  "roles/Releaser/history",
  "workgroups/support/members",
  "workspaces/shop/lent",
  "users/sam/roles",
  "users/left/history",
  "users/robot/keys",
  "users.csv",
  "memberships.csv",
  "budget-codes/DEV/charges",
  "charges.csv",
  "connections",
  "connections/ldap/runs",
  "findings/administrators",
  "findings/ownerless",
  "policy?format=json",
  "history.csv",
  "history.jsonl",
  "audit",
];

function read(path: string): Request {
  return { method: "GET", path: `/api/v1/${path}` };
}

interface HistoryPage {
  items: { at: string; revision: number | null }[];
  next_cursor: string | null;
}

/** The history's pages, the answers at each of its revisions, and what undoing each would do. */
async function aboutThePast(admin: Client): Promise<Request[]> {
  const requests: Request[] = [];
  for (let cursor: string | null = ""; cursor !== null; ) {
    const request = read(`history?cursor=${cursor}`);
    const page: HistoryPage = await admin.require(request);
    requests.push(request);
    for (const { at, revision } of page.items.filter((entry) => entry.revision !== null)) {
      requests.push(read(`reach?resource=application:cart&as_of=${at}`), read(`reach?user=sam&as_of=${at}`));
      requests.push({ method: "POST", path: `/api/v1/revisions/${revision}/undo?dry_run=true` });
    }
    cursor = page.next_cursor;
  }
  return requests;
}

function decisions(logins: string[]): Request[] {
  const requests: Request[] = [];
  for (const login of logins) {
    const evaluations = [...RESOURCES, "application:missing"].flatMap((reference) => {
      const [type, id] = reference.split(":");
      return ["view", "run", "delete"].map((name) => ({ action: { name }, resource: { type, id } }));
    });
    const body = { subject: { type: "user", id: login }, context: { explain: true }, evaluations };
    requests.push({ method: "POST", path: "/access/v1/evaluations", body }, read(`reach?user=${login}`));
    requests.push(...RESOURCES.map((reference) => read(`explain?user=${login}&action=view&resource=${reference}`)));
  }
  return requests;
}

function previews(): Request[] {
  const creating = { permissions: [{ type: "*", actions: ["create", "view"], reach: "all" }] };
  const writes: [string, string, object?][] = [
    ["DELETE", "resources/queue/refunds/shares/user:sam"],
    ["DELETE", "resources/application/cart/shares/workspace:billing"],
    ["DELETE", "resources/queue/refunds/shares/workgroup:support"],
    ["PUT", "users/kim/roles/Releaser", {}],
    ["PATCH", "roles/Auditor", creating],
  ];
  return writes.map(([method, path, body]) => ({ method, path: `/api/v1/${path}?dry_run=true`, body }));
}

/** As somebody from whom most things are hidden. */
function asAuditor(key: string): Request[] {
  const reading = ["history.jsonl", "resources/application/cart/history", "reach?user=zoe", "search"];
  const requests: Request[] = [
    ...reading.map(read),
    ...decisions(["zoe"]),
    { method: "PUT", path: "/api/v1/resources/queue/refunds/shares/workgroup:platform?dry_run=true", body: { level: "view" } },
    { method: "DELETE", path: "/api/v1/resources/queue/refunds/shares/user:sam?dry_run=true" },
  ];
  return requests.map((request) => ({ ...request, headers: { authorization: `Bearer ${key}` } }));
}

/** What the commands are asked, each as its words. */
export const COMMANDS = [
  ["check", "sam", "run", "application:cart"],
  ["check", "left", "view", "application:cart"],
  ["check", "nobody", "create", "application", "--workspace", "shop"],
  ["user", "list"],
  ["user", "list", "--search", "sample", "--json"],
  ["role", "list"],
  ["workgroup", "list"],
  ["member", "list", "support"],
  ["key", "list", "robot"],
  ["audit", "verify"],
  ["user", "create", "sam"],
];

export async function questions(admin: Client, auditorKey: string): Promise<Request[]> {
  return [
    ...asAuditor(auditorKey),
    ...LISTS.map(read),
    ...decisions(LOGINS),
    ...previews(),
    ...(await aboutThePast(admin)),
    { method: "GET", path: "/scim/v2/Users" },
    { method: "GET", path: "/scim/v2/Groups" },
    // It opens the stored secret, and asks no other server.
    { method: "POST", path: "/api/v1/connections/kerberos/test" },
  ];
}
