import { expect } from "@playwright/test";

import type { Person } from "./person";

/** A role, and the workspace or environment that it is assigned in. */
type Assignment = [role: string, scope?: string];

/** What an administrator does to set a platform up, through the pages alone. */
export class Builder {
  constructor(readonly admin: Person) {}

  async template(name: string): Promise<void> {
    await this.admin.open("Settings");
    await this.admin.button(`Preview ${name}`).click();
    await this.admin.button("Apply", this.admin.dialog).click();
    await expect(this.admin.dialog).toBeHidden();
  }

  /** With the standard actions, and these at the given levels. */
  async type(name: string, label: string, actions: Record<string, string> = {}): Promise<void> {
    const { admin } = this;
    await admin.open("Resource types");
    await admin.button("New type").click();
    await admin.field("Name").fill(name);
    await admin.field("Label").fill(label);
    for (const [action, level] of Object.entries(actions)) {
      await admin.field("New action").fill(action);
      await admin.button("Add").click();
      await admin.field(`Level of ${action}`).selectOption(level);
    }
    await admin.confirm("Save");
  }

  async resources(list: string, noun: string, resources: Record<string, Record<string, string>>): Promise<void> {
    await this.admin.open(list);
    for (const [name, places] of Object.entries(resources)) await this.admin.create(noun, name, places);
  }

  /** The cells are set to All. `more` can edit the form further before it is saved. */
  async role(name: string, cells: string[], more?: () => Promise<void>): Promise<void> {
    await this.begin("Roles", "New role");
    await this.admin.field("Name").fill(name);
    for (const cell of cells) await this.admin.grant(cell, "All");
    await more?.();
    await this.admin.button("Save").click();
    await this.admin.confirm("Save role");
    await expect(this.admin.heading(name)).toBeVisible();
  }

  async user(login: string, ...roles: Assignment[]): Promise<void> {
    await this.begin("Users", "New user");
    await this.admin.field("Login").fill(login);
    await this.admin.page.getByLabel(/Make a one-time link/).uncheck();
    await this.finish(login, roles);
  }

  async workgroup(name: string, members: string[], ...roles: Assignment[]): Promise<void> {
    await this.begin("Workgroups", "New workgroup");
    await this.admin.field("Name").fill(name);
    for (const member of members) await this.admin.pick("Add users or workgroups", member);
    await this.finish(name, roles);
  }

  /** From the list that is open. */
  async share(resource: string, holder: string, level: string): Promise<void> {
    await this.admin.choose(resource, "Share");
    await this.admin.pick(/^Add (people|workgroups)/, holder);
    await this.admin.field("Level for those you add").selectOption(level);
    await this.admin.confirm("OK");
  }

  private async begin(tab: string, link: string): Promise<void> {
    await this.admin.open("Authorizer");
    await this.admin.link(tab, this.admin.page.getByRole("navigation", { name: "Authorizer" })).click();
    await this.admin.link(link).click();
    await expect(this.admin.heading(link)).toBeVisible();
  }

  private async finish(name: string, roles: Assignment[]): Promise<void> {
    for (const [role, scope] of roles) {
      await this.admin.pick("Add a role", role);
      if (scope !== undefined) await this.admin.pick(this.admin.field(`Scope of ${role}`).last(), scope);
    }
    await this.admin.save();
    await expect(this.admin.heading(name)).toBeVisible();
  }
}
