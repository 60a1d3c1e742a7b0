// Records what a release's users rely on, from its own binary. `make pin-release` runs it.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { chmodSync, mkdirSync, writeFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { join } from "node:path";

import { expect, type Page, test } from "@playwright/test";

import { freePort } from "../support/port";
import { grantbook, KEY, Server } from "../support/server";
import { Client } from "./client";
import { fill, type Kept } from "./filling";
import { COMMANDS, questions } from "./questions";

const SECRET_KEY = "a sample secret key for a pinned release";
const PUBLIC_URL = "http://access.example.test";
/** Their rows last for minutes, or only until there is an organization. */
const PASSING_TABLES = ["gate_codes", "setup_links", "spent_tickets"];
/** Only a real KDC fills it, and a migration test covers its rows. */
const KDC_TABLES = ["ticket_users"];

function json(value: unknown): string {
  return `${JSON.stringify(value, null, 2)}\n`;
}

/** The help of a command and of all below it, by their words. */
function helpTexts(words: string[]): Record<string, string> {
  const help = grantbook(...words, "--help");
  const listed = /^Commands:\n((?: .*\n)+)/m.exec(help)?.[1] ?? "";
  const below = [...listed.matchAll(/^ {2}(\S+)/gm)].map((match) => match[1]).filter((name) => name !== "help");
  return Object.assign({ [words.join(" ")]: help }, ...below.map((name) => helpTexts([...words, name]))) as Record<string, string>;
}

function emptyTables(backup: string): string[] {
  const rows = execFileSync("pg_restore", ["--data-only", "--file=-", backup]).toString();
  return [...rows.matchAll(/^COPY \w+\.(\w+) .*\n\\\.$/gm)].map((match) => match[1]);
}

async function backUpSample(backup: string, page: Page): Promise<Kept> {
  // It hangs up on every message, so that the mail stays queued.
  const relay = createServer((socket) => socket.destroy()).listen(0, "127.0.0.1");
  await once(relay, "listening");
  const listen = `127.0.0.1:${await freePort()}`;
  const server = await Server.start("blank", {
    listen,
    flags: ["--public-url", `http://${listen}`, "--mail-from", "access@example.com", "--trusted-proxy", "127.0.0.1", "--webhook-allow", "127.0.0.1"],
    env: { GRANTBOOK_SECRET_KEY: SECRET_KEY, GRANTBOOK_SMTP_URL: `smtp://127.0.0.1:${(relay.address() as AddressInfo).port}` },
  });
  try {
    const kept = await fill(server, page);
    grantbook("backup", backup, "--data-dir", server.directory);
    chmodSync(backup, 0o644);
    return kept;
  } finally {
    await server.stop();
    relay.close();
  }
}

async function recordAnswers(folder: string, backup: string, kept: Kept): Promise<void> {
  const server = await Server.start("empty", { backup, flags: ["--public-url", PUBLIC_URL], env: { GRANTBOOK_SECRET_KEY: SECRET_KEY } });
  try {
    const admin = new Client(server);
    const lines: string[] = [];
    for (const request of await questions(admin, kept.auditor_key)) {
      lines.push(`${JSON.stringify({ request, answer: await admin.send(request) })}\n`);
    }
    writeFileSync(join(folder, "answers.jsonl"), lines.join(""));
    writeFileSync(join(folder, "outputs.json"), json(COMMANDS.map((words) => ({ words, ...server.command(words) }))));
    writeFileSync(join(folder, "openapi.json"), json(await admin.api("GET", "openapi.json")));
    writeFileSync(join(folder, "policy.toml"), await admin.api<string>("GET", "policy"));
  } finally {
    await server.stop();
  }
}

test("the release is pinned", async ({ page }): Promise<void> => {
  const folder = process.env.RELEASE_FOLDER;
  if (folder === undefined) throw new Error("Run this with `make pin-release`.");
  mkdirSync(folder, { recursive: true });
  const backup = join(folder, "backup.dump");

  const kept = await backUpSample(backup, page);
  const unfilled = emptyTables(backup).filter((table) => ![...PASSING_TABLES, ...KDC_TABLES].includes(table));
  expect(unfilled, "tables that release/filling.ts leaves empty").toEqual([]);
  await recordAnswers(folder, backup, kept);
  writeFileSync(join(folder, "sample.json"), json({ secret_key: SECRET_KEY, public_url: PUBLIC_URL, administrator_key: KEY, ...kept }));
  writeFileSync(join(folder, "commands.json"), json(helpTexts([])));
});
