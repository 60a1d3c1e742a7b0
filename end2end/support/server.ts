import { type ChildProcess, execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

export const KEY = "a sample key for the browser tests only";
export const PASSWORD = "a sample password";

/** With the sample organization, with the built-ins and `admin` alone, or not set up. */
export type Start = "demo" | "blank" | "empty";

export interface Launch {
  listen?: string;
  flags?: string[];
  env?: Record<string, string>;
  /** A backup to restore first. */
  backup?: string;
}

function binary(): string {
  const path = process.env.GRANTBOOK_BINARY;
  if (path === undefined) throw new Error("Set GRANTBOOK_BINARY, or run these tests with `make test`.");
  return path;
}

/** Runs a command to its end, and returns what it printed. */
export function grantbook(...words: string[]): string {
  return execFileSync(binary(), words, { env: { PATH: process.env.PATH } }).toString();
}

/** The real binary, on a free loopback port, with a private Postgres of its own. */
export class Server {
  private constructor(
    private readonly child: ChildProcess,
    readonly directory: string,
    readonly url: string,
    private readonly output: string,
  ) {}

  static async start(start: Start, { listen = "127.0.0.1:0", flags = [], env = {}, backup }: Launch = {}): Promise<Server> {
    const directory = mkdtempSync(join(tmpdir(), "grantbook-end2end-"));
    if (backup !== undefined) grantbook("restore", backup, "--data-dir", directory);
    const demo = start === "demo" ? ["--demo"] : [];
    const child = spawn(binary(), ["serve", "--listen", listen, "--data-dir", directory, ...demo, ...flags], {
      env: {
        PATH: process.env.PATH,
        GRANTBOOK_BOOTSTRAP_KEY: start === "empty" ? "" : KEY,
        GRANTBOOK_BOOTSTRAP_PASSWORD: start === "blank" ? PASSWORD : "",
        ...env,
      },
      stdio: ["ignore", "pipe", "inherit"],
    });
    let output = "";
    return new Promise((resolve, reject) => {
      child.stdout.on("data", (chunk: Buffer) => {
        output += chunk.toString();
        const ready = /ready at .*?(http:\/\/127\.0\.0\.1:\d+)\)?\n/.exec(output);
        if (ready) resolve(new Server(child, directory, ready[1], output));
      });
      child.on("error", reject);
      child.on("exit", (code) => reject(new Error(`The server exited with ${code}.`)));
    });
  }

  get setUpLink(): string {
    return this.printed(/(http\S+\/setup\/\S+)/);
  }

  passwordOf(persona: string): string {
    if (!this.output.includes("sign-ins")) return PASSWORD;
    return this.printed(new RegExp(`^  ${persona} +(\\S+)`, "m"));
  }

  /** Asks the API, as the first administrator. */
  async post(path: string, body: object, method: string = "POST"): Promise<unknown> {
    const headers = { authorization: `Bearer ${KEY}`, "content-type": "application/json" };
    const response = await fetch(this.url + path, { method, headers, body: JSON.stringify(body) });
    if (!response.ok) throw new Error(`${path} answered ${response.status}: ${await response.text()}`);
    return response.status === 204 ? undefined : response.json();
  }

  async get<T>(path: string): Promise<T> {
    return (await (await fetch(this.url + path, { headers: { authorization: `Bearer ${KEY}` } })).json()) as T;
  }

  /** Runs a command that asks this server, as the first administrator. */
  command(words: string[]): { code: number | null; stdout: string; stderr: string } {
    const { status, stdout, stderr } = spawnSync(binary(), words, { encoding: "utf8", env: { GRANTBOOK_URL: this.url, GRANTBOOK_API_KEY: KEY } });
    return { code: status, stdout, stderr };
  }

  /** A one-time link for anybody. */
  async linkFor(login: string): Promise<string> {
    return ((await this.post(`/api/v1/users/${login}/link`, {})) as { url: string }).url;
  }

  /** Creates another organization, and returns its first administrator's one-time link. */
  createOrganization(id: string): string {
    const printed = grantbook("organization", "create", id, "--data-dir", this.directory, "--public-url", this.url);
    return printed.trim().split("\n")[1];
  }

  async apply(policy: object): Promise<void> {
    await this.post("/api/v1/policy", { version: 1, ...policy });
  }

  async may(login: string, action: string, reference: string, properties: object = {}): Promise<boolean> {
    const [type, id] = reference.split(/:(.*)/);
    const question = { subject: { type: "user", id: login }, action: { name: action }, resource: { type, id, properties } };
    return ((await this.post("/access/v1/evaluation", question)) as { decision: boolean }).decision;
  }

  async stop(): Promise<void> {
    const exited = once(this.child, "exit");
    this.child.kill("SIGTERM");
    await exited;
    rmSync(this.directory, { recursive: true });
  }

  private printed(pattern: RegExp): string {
    const match = pattern.exec(this.output);
    if (!match) throw new Error(`The server did not print ${pattern}.`);
    return match[1];
  }
}
