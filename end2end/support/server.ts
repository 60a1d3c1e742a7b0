import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const KEY = "a sample key for the browser tests only";

/** The real binary, on a free loopback port, with a private Postgres of its own. */
export class Server {
  private constructor(
    private readonly child: ChildProcess,
    private readonly directory: string,
    readonly url: string,
    private readonly output: string,
  ) {}

  static async start(flags: string[]): Promise<Server> {
    const binary = process.env.GRANTBOOK_BINARY;
    if (binary === undefined) throw new Error("Set GRANTBOOK_BINARY, or run these tests with `make test`.");
    const directory = mkdtempSync(join(tmpdir(), "grantbook-end2end-"));
    const child = spawn(binary, ["serve", "--listen", "127.0.0.1:0", "--data-dir", directory, ...flags], {
      env: { PATH: process.env.PATH, ...(flags.includes("--demo") && { GRANTBOOK_BOOTSTRAP_KEY: KEY }) },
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
    return this.printed(new RegExp(`^  ${persona} +(\\S+)`, "m"));
  }

  /** Asks the API, as the first administrator. */
  async post(path: string, body: object): Promise<unknown> {
    const headers = { authorization: `Bearer ${KEY}`, "content-type": "application/json" };
    const response = await fetch(this.url + path, { method: "POST", headers, body: JSON.stringify(body) });
    if (!response.ok) throw new Error(`${path} answered ${response.status}: ${await response.text()}`);
    return response.json();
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
