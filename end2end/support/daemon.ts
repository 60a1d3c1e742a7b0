import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";

/** The path of a program that `scripts/install` has put into the build cache. */
export function installed(variable: string): string {
  const path = process.env[variable];
  if (path === undefined) throw new Error(`Set ${variable}, or run these tests with \`make test-interop\`.`);
  return path;
}

async function isListening(port: number): Promise<boolean> {
  const socket = connect(port, "127.0.0.1");
  return once(socket, "connect").then(() => true, () => false).finally(() => socket.destroy());
}

/** Somebody else's server on loopback, with a folder of its own as its home. */
export class Daemon {
  readonly folder: string = mkdtempSync(join(tmpdir(), "grantbook-daemon-"));
  output: string = "";
  private child?: ChildProcess;

  async start(port: number, program: string, words: string[], variables: Record<string, string> = {}): Promise<void> {
    const env = { PATH: `${process.env.PATH}:/usr/sbin`, HOME: this.folder, ...variables };
    const child = spawn(program, words, { cwd: this.folder, env, detached: true });
    this.child = child;
    for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk: Buffer) => (this.output += chunk.toString()));
    await once(child, "spawn");
    await this.until(() => isListening(port));
  }

  async until(isReady: () => boolean | Promise<boolean>): Promise<void> {
    while (!(await isReady())) {
      if (this.child?.exitCode !== null) throw new Error(`It ended before it was ready:\n${this.output}`);
      await setTimeout(50);
    }
  }

  /** With all that it has started. */
  async stop(signal: NodeJS.Signals = "SIGKILL"): Promise<void> {
    if (this.child?.pid !== undefined && this.child.exitCode === null) {
      const exited = once(this.child, "exit");
      process.kill(-this.child.pid, signal);
      await exited;
    }
    rmSync(this.folder, { recursive: true, force: true });
  }
}
