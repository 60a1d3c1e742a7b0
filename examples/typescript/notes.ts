// A notes application that leaves every question of access to Grantbook. See ../README.md.
import { randomUUID } from "node:crypto";
import { createServer, type IncomingMessage } from "node:http";
import { text as readText } from "node:stream/consumers";

import createClient from "openapi-fetch";

import type { paths } from "./grantbook.js";

interface Reply {
  status: number;
  html: string;
  headers?: Record<string, string>;
}

function setting(name: string): string {
  const value = process.env[name];
  if (!value) throw new Error(`Set ${name}.`);
  return value;
}

const GRANTBOOK_URL = setting("GRANTBOOK_URL").replace(/\/$/, "");
const NOTES_URL = new URL(setting("NOTES_URL")).origin;
const PORT = Number(process.env.PORT ?? 8000);
const MAX_FORM_BYTES = 10_000;

const grantbook = createClient<paths>({
  baseUrl: GRANTBOOK_URL,
  headers: { Authorization: `Bearer ${setting("NOTES_KEY")}` },
  fetch: (request) => fetch(request, { signal: AbortSignal.timeout(5000) }),
});

/** Titles by id. A real application has a database here. */
const notes = new Map<string, string>();

async function may(login: string, action: string, id?: string): Promise<boolean> {
  const { data, error } = await grantbook.POST("/access/v1/evaluation", {
    body: { subject: { type: "user", id: login }, action: { name: action }, resource: { type: "note", id } },
  });
  if (!data) throw new Error(`The check failed: ${error}`);
  return data.decision;
}

async function viewableIds(login: string): Promise<Set<string>> {
  const ids = new Set<string>();
  let token: string | undefined;
  do {
    const { data, error } = await grantbook.POST("/access/v1/search/resource", {
      body: { subject: { type: "user", id: login }, action: { name: "view" }, resource: { type: "note" }, page: { token } },
    });
    if (!data) throw new Error(`The search failed: ${error}`);
    for (const resource of data.results) ids.add(resource.id);
    token = data.page.next_token;
  } while (token);
  return ids;
}

async function register(id: string, title: string, owner: string): Promise<void> {
  const { response, error } = await grantbook.POST("/api/v1/resources/{type}", {
    params: { path: { type: "note" } },
    body: { id, name: title, owner },
  });
  if (response.status === 400) throw new RangeError(error?.detail);
  if (response.status !== 201) throw new Error(`Registering failed: ${error?.detail}`);
}

function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

async function listNotes(login: string): Promise<Reply> {
  const viewable = await viewableIds(login);
  const shown = [...notes].filter(([id]) => viewable.has(id));
  const items = shown.map(([id, title]) => `<li><a href="/notes/${id}">${escapeHtml(title)}</a></li>`);
  const form = `<form method="post" action="/notes"><label>Title <input name="title" required></label> <button>Add</button></form>`;
  return { status: 200, html: `<h1>Notes for ${escapeHtml(login)}</h1><ul>${items.join("")}</ul>${form}` };
}

async function showNote(login: string, id: string): Promise<Reply> {
  const title = notes.get(id);
  // One answer for both, so that it does not tell which notes exist.
  if (title === undefined || !(await may(login, "view", id))) return { status: 404, html: "There is no such note." };
  const dialog = `${GRANTBOOK_URL}/share/note/${id}?return_to=${encodeURIComponent(`${NOTES_URL}/notes/${id}`)}`;
  return { status: 200, html: `<h1>${escapeHtml(title)}</h1><a href="${escapeHtml(dialog)}">Share</a> <a href="/">All notes</a>` };
}

async function addNote(login: string, request: IncomingMessage): Promise<Reply> {
  // The proxy vouches for the user even when another site's page sends the form.
  if (request.headers.origin !== NOTES_URL) return { status: 403, html: "This form came from another site." };
  const isSmall = Number(request.headers["content-length"]) <= MAX_FORM_BYTES;
  if (!isSmall) return { status: 413, html: "This form is too large." };
  const title = new URLSearchParams(await readText(request)).get("title")?.trim();
  if (!title) return { status: 400, html: "Give the note a title." };
  // The key may register a note for anybody, so ask whether this user may have one.
  if (!(await may(login, "create"))) return { status: 403, html: "You may not write notes." };
  const id = randomUUID();
  await register(id, title, login);
  notes.set(id, title);
  return { status: 303, html: "", headers: { Location: `/notes/${id}` } };
}

async function route(request: IncomingMessage): Promise<Reply> {
  const encodedLogin = request.headers["remote-user"];
  if (typeof encodedLogin !== "string" || !encodedLogin) return { status: 401, html: "Open this through the proxy." };
  const login = decodeURIComponent(encodedLogin);
  const path = new URL(request.url ?? "/", NOTES_URL).pathname;
  if (request.method === "GET" && path === "/") return listNotes(login);
  if (request.method === "GET" && path.startsWith("/notes/")) return showNote(login, path.slice("/notes/".length));
  if (request.method === "POST" && path === "/notes") return addNote(login, request);
  return { status: 404, html: "There is no such page." };
}

function refuse(error: unknown): Reply {
  if (error instanceof RangeError || error instanceof URIError) return { status: 400, html: escapeHtml(error.message) };
  // With no answer from Grantbook, nothing is allowed.
  console.error(String(error));
  return { status: 503, html: "Access cannot be checked just now." };
}

const server = createServer(async (request, response) => {
  const reply = await route(request).catch(refuse);
  response.writeHead(reply.status, { "Content-Type": "text/html; charset=utf-8", "Cache-Control": "no-store", ...reply.headers });
  response.end(`<!doctype html><html lang="en"><title>Notes</title><main>${reply.html}</main></html>`);
});

// Loopback only: whoever reaches this port can claim to be anybody.
server.listen(PORT, "127.0.0.1", () => console.log(`Notes is listening on 127.0.0.1:${PORT}`));
