import { test as base, expect } from "@playwright/test";

import { Person } from "./person";
import { type Launch, Server, type Start } from "./server";

export { expect };
export { inspect } from "./inspect";

interface Fixtures {
  start: Start;
  /** For `grantbook serve`. */
  launch: Launch;
  /** Of every browser. */
  zone: string;
  server: Server;
  /** A new browser that is not signed in. */
  visitor: () => Promise<Person>;
  /** A new browser, signed in as one of the demo's personas. */
  signIn: (persona: string) => Promise<Person>;
}

export const test = base.extend<Fixtures>({
  start: ["demo", { option: true }],
  launch: [{}, { option: true }],
  zone: ["UTC", { option: true }],

  server: async ({ start, launch }, use): Promise<void> => {
    const server = await Server.start(start, launch);
    await use(server);
    await server.stop();
  },

  visitor: async ({ browser, server, zone }, use): Promise<void> => {
    const people: Person[] = [];
    await use(async () => {
      const context = await browser.newContext({ permissions: ["clipboard-read", "clipboard-write"], locale: "en-GB", timezoneId: zone });
      const person = new Person(await context.newPage(), server);
      people.push(person);
      return person;
    });
    for (const person of people) await person.page.context().close();
    expect(people.flatMap((person) => person.problems), "the browser's console").toEqual([]);
  },

  signIn: async ({ visitor, server }, use): Promise<void> => {
    await use(async (persona) => {
      const person = await visitor();
      await person.visit("/sign-in");
      await person.submitSignIn(persona, server.passwordOf(persona));
      await person.signedIn();
      return person;
    });
  },
});
