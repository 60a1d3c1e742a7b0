// The applications in examples/, each with a client that is generated from the server under test.
import { type ChildProcess, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { cpSync, existsSync, mkdtempSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";

import { expect, test as base } from "../support/fixtures";
import type { Person } from "../support/person";
import { freePort } from "../support/port";
import { PASSWORD, Server } from "../support/server";

const EXAMPLES = fileURLToPath(new URL("../../examples", import.meta.url));
/** What running an example in the checkout leaves behind. */
const LEFTOVERS = ["node_modules", "dist", "grantbook.d.ts", ".venv", "grantbook_client", ".mypy_cache"];
const TITLE = "Plan <b>A</b> & “B”";
/** A login that the header has to encode. */
const OTHER = "zoë";

interface Example {
  folder: string;
  /** Makes the installed packages available to a copy, and returns the folder of their programs. */
  provide: (copy: string) => string;
  generate: string[];
  typeCheck: string[];
  start: string[];
}

const TYPESCRIPT: Example = {
  folder: "typescript",
  provide: (copy) => {
    const packages = join(EXAMPLES, "typescript", "node_modules");
    if (!existsSync(packages)) throw new Error("The TypeScript example's packages are missing. Run scripts/install-examples.");
    symlinkSync(packages, join(copy, "node_modules"));
    return join(packages, ".bin");
  },
  generate: ["npm", "run", "generate"],
  typeCheck: ["npm", "run", "build"],
  start: ["node", "dist/notes.js"],
};

const PYTHON: Example = {
  folder: "python",
  provide: () => {
    const venv = process.env.EXAMPLES_PYTHON;
    if (!venv || !existsSync(join(venv, "bin", "python"))) {
      throw new Error("Run scripts/install-examples, and set EXAMPLES_PYTHON to the folder of the venv that it makes.");
    }
    return join(venv, "bin");
  },
  generate: ["./generate"],
  // The application is checked against the client's types. The generator's own code is not ours to correct.
  typeCheck: ["mypy", "--strict", "--follow-imports=silent", "notes.py"],
  start: ["python", "notes.py"],
};

interface Fixtures {
  example: Example;
  /** The address of the running application. */
  notes: string;
  /** A new browser, whose requests to the application name this user as the gate would. */
  behindGate: (login: string) => Promise<Person>;
}

async function listening(application: ChildProcess): Promise<void> {
  let errors = "";
  application.stderr?.on("data", (chunk: Buffer) => (errors += chunk.toString()));
  return new Promise((resolve, reject) => {
    application.stdout?.once("data", () => resolve());
    application.on("error", reject);
    application.on("close", (code) => reject(new Error(`The application exited with ${code}.\n${errors}`)));
  });
}

const test = base.extend<Fixtures>({
  example: [TYPESCRIPT, { option: true }],

  // The test stops this server itself, unless it fails first.
  server: async ({ start }, use) => {
    const server = await Server.start(start);
    await use(server);
    if (existsSync(server.directory)) await server.stop();
  },

  notes: async ({ example, server }, use) => {
    const port = await freePort();
    const url = `http://127.0.0.1:${port}`;
    expect(server.command(["apply", join(EXAMPLES, "policy.toml")])).toMatchObject({ code: 0 });
    await server.apply({ settings: { return_urls: [url] }, users: { [OTHER]: { name: "Sample Colleague" } } });
    const key = server.command(["key", "create", "notes-app", "test"]).stdout.trim();

    const copy = mkdtempSync(join(tmpdir(), "grantbook-example-"));
    try {
      cpSync(join(EXAMPLES, example.folder), copy, { recursive: true, filter: (path) => !LEFTOVERS.includes(basename(path)) });
      const env = {
        PATH: example.provide(copy) + delimiter + process.env.PATH,
        GRANTBOOK_URL: server.url,
        NOTES_KEY: key,
        NOTES_URL: url,
        PORT: String(port),
        npm_config_update_notifier: "false",
      };
      for (const [program, ...words] of [example.generate, example.typeCheck]) {
        const finished = spawnSync(program, words, { cwd: copy, env, encoding: "utf8" });
        expect(finished.status, finished.error?.message ?? finished.stdout + finished.stderr).toBe(0);
      }
      const [program, ...words] = example.start;
      const application = spawn(program, words, { cwd: copy, env });
      await listening(application);
      const exited = once(application, "exit");
      await use(url);
      application.kill();
      await exited;
    } finally {
      rmSync(copy, { recursive: true });
    }
  },

  behindGate: async ({ notes, visitor }, use) => {
    await use(async (login) => {
      const person = await visitor();
      person.sites.push(notes);
      await person.page.route(`${notes}/**`, (route) => {
        return route.continue({ headers: { ...route.request().headers(), "remote-user": encodeURIComponent(login) } });
      });
      return person;
    });
  },
});

test.use({ start: "blank" });

for (const example of [TYPESCRIPT, PYTHON]) {
  test.describe(`the example in ${example.folder}`, () => {
    test.use({ example });

    // One test, as generating and checking a client is most of the time that it takes.
    test("keeps a note private until its owner shares it", async ({ server, notes, behindGate, request }) => {
      const writer = await behindGate("writer");
      const other = await behindGate(OTHER);
      other.expectsRefusal(403, 404);

      const note = await test.step("a writer adds a note", async () => {
        await writer.choosePassword(await server.linkFor("writer"), PASSWORD);
        await writer.page.goto(notes);
        await writer.field("Title").fill(TITLE);
        await writer.button("Add").click();
        await expect(writer.heading(TITLE)).toBeVisible();
        return writer.page.url();
      });

      await test.step("another user cannot list it, open it or add one", async () => {
        await other.page.goto(notes);
        await expect(other.heading(`Notes for ${OTHER}`)).toBeVisible();
        await expect(other.main.getByRole("listitem")).toHaveCount(0);
        await other.field("Title").fill("Not allowed");
        await other.button("Add").click();
        await expect(other.main).toHaveText("You may not write notes.");
        await other.page.goto(note);
        await expect(other.main).toHaveText("There is no such note.");
      });

      await test.step("the writer shares it, and comes back", async () => {
        await writer.link("Share").click();
        await writer.hydrated();
        await writer.pick(/^Add people/, "Sample Colleague");
        await writer.button("OK").click();
        await expect(writer.page).toHaveURL(note);
        await expect(writer.heading(TITLE)).toBeVisible();
      });

      await test.step("the other user lists and opens it", async () => {
        await other.page.goto(notes);
        await other.link(TITLE).click();
        await expect(other.heading(TITLE)).toBeVisible();
      });

      await test.step("a request with no user, from another site or with a bad title is refused", async () => {
        const add = async (origin: string, title: string) => {
          return (await request.post(`${notes}/notes`, { headers: { origin, "remote-user": "writer" }, form: { title } })).status();
        };
        expect((await request.get(note)).status()).toBe(401);
        expect(await add("https://elsewhere.invalid", "Forged")).toBe(403);
        expect(await add(notes, " ")).toBe(400);
        expect(await add(notes, "long ".repeat(1000))).toBe(400);
        await writer.link("All notes").click();
        await expect(writer.main.getByRole("listitem")).toHaveText([TITLE]);
      });

      await test.step("nothing is shown when Grantbook refuses the key, or cannot be reached", async () => {
        writer.expectsRefusal(503);
        await server.apply({ users: { "notes-app": { active: false } } });
        expect((await writer.page.goto(note))?.status()).toBe(503);
        await server.stop();
        for (const address of [notes, note]) {
          await writer.page.goto(address);
          await expect(writer.main).toHaveText("Access cannot be checked just now.");
        }
      });
    });
  });
}
