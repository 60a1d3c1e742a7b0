import { expect } from "@playwright/test";

import type { Server } from "./server";

/** Each question is "user action type:id", and then any places, such as "environment:DEV". */
export async function expectAnswers(server: Server, answers: Record<string, boolean>): Promise<void> {
  const actual: Record<string, boolean> = {};
  for (const question of Object.keys(answers)) {
    const [login, action, reference, ...places] = question.split(" ");
    actual[question] = await server.may(login, action, reference, Object.fromEntries(places.map((it) => it.split(":") as [string, string])));
  }
  expect(actual).toEqual(answers);
}
