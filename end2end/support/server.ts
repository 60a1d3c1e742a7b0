import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const KEY = "a sample key for the browser tests only";
const PASSWORD = "a sample password";

/** With the sample organization, with the built-ins and `admin` alone, or not set up. */
export type Start = "demo" | "blank" | "empty";

/** The real binary, on a free loopback port, with a private Postgres of its own. */
export class Server {
  private constructor(
    private readonly child: ChildProcess,
    private readonly directory: string,
    readonly url: string,
    private readonly output: string,
  ) {}

  static async start(start: Start): Promise<Server> {
    const binary = process.env.GRANTBOOK_BINARY;
    if (binary === undefined) throw new Error("Set GRANTBOOK_BINARY, or run these tests with `make test`.");
    const directory = mkdtempSync(join(tmpdir(), "grantbook-end2end-"));
    const child = spawn(binary, ["serve", "--listen", "127.0.0.1:0", "--data-dir", directory, ...(start === "demo" ? ["--demo"] : [])], {
      env: {
        PATH: process.env.PATH,
        GRANTBOOK_BOOTSTRAP_KEY: start === "empty" ? "" : KEY,
        GRANTBOOK_BOOTSTRAP_PASSWORD: start === "blank" ? PASSWORD : "",
      },
      stdio: ["ignore", "pipe", "inherit"],
    });
    let output = "";
    return new Promise((resolve, reject) => {
      child.stdout.on("data", (chunk: Buffer) => {
        output += chunk.toString();
        const ready = /ready at (\S+)\n/.exec(output);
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
    return response.json();
  }

  async get<T>(path: string): Promise<T> {
    return (await (await fetch(this.url + path, { headers: { authorization: `Bearer ${KEY}` } })).json()) as T;
  }

  /** A one-time link for anybody. */
  async linkFor(login: string): Promise<string> {
    return ((await this.post(`/api/v1/users/${login}/link`, {})) as { url: string }).url;
  }

  /** Creates another organization, and returns its first administrator's one-time link. */
  createOrganization(id: string): string {
    const flags = ["--data-dir", this.directory, "--public-url", this.url];
    const printed = execFileSync(this.child.spawnfile, ["organization", "create", id, ...flags], { env: {} });
    return printed.toString().trim().split("\n")[1];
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
