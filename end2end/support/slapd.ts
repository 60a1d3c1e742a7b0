import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

import { freePort } from "./port";

export const BASE = "dc=example,dc=com";
export const BIND = { dn: `cn=root,${BASE}`, password: "a-sample-bind-password" };

/** OpenLDAP on loopback, with these people in the group `platform`. Each one's password is "secret of" and their login. */
export class Slapd {
  private constructor(
    private readonly child: ChildProcess,
    private readonly folder: string,
    readonly url: string,
  ) {}

  static async start(logins: string[]): Promise<Slapd> {
    const folder = mkdtempSync(join(tmpdir(), "grantbook-slapd-"));
    const options = { cwd: folder, env: { PATH: `${process.env.PATH}:/usr/sbin` } };
    const schemas = ["core", "cosine", "inetorgperson"].map((name) => `include /etc/ldap/schema/${name}.schema\n`).join("");
    const database = `database mdb\nsuffix ${BASE}\ndirectory ${folder}\nrootdn ${BIND.dn}\nrootpw ${BIND.password}\n`;
    writeFileSync(join(folder, "slapd.conf"), `${schemas}modulepath /usr/lib/ldap\nmoduleload back_mdb\n${database}`);
    const person = (uid: string): string =>
      `dn: uid=${uid},${BASE}\nobjectClass: inetOrgPerson\nuid: ${uid}\ncn: Sample ${uid}\nsn: ${uid}\nuserPassword: secret of ${uid}\n\n`;
    const group = `dn: cn=platform,${BASE}\nobjectClass: groupOfNames\ncn: platform\n${logins.map((uid) => `member: uid=${uid},${BASE}\n`).join("")}`;
    const input = `dn: ${BASE}\nobjectClass: domain\ndc: example\n\n${logins.map(person).join("")}${group}`;
    execFileSync("slapadd", ["-q", "-f", "slapd.conf"], { ...options, input });

    const url = `ldap://127.0.0.1:${await freePort()}`;
    const child = spawn("slapd", ["-d", "none", "-f", "slapd.conf", "-h", url], options);
    return new Promise((resolve, reject) => {
      child.stderr.on("data", (chunk: Buffer) => {
        if (chunk.includes("slapd starting")) resolve(new Slapd(child, folder, url));
      });
      child.on("error", reject);
      child.on("exit", (code) => reject(new Error(`slapd exited with ${code}.`)));
    });
  }

  async stop(): Promise<void> {
    if (this.child.killed) return;
    const exited = once(this.child, "exit");
    this.child.kill("SIGKILL");
    await exited;
    rmSync(this.folder, { recursive: true });
  }
}
