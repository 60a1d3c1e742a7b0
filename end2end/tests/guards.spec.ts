import { expect, inspect, test } from "../support/fixtures";
import { PASSWORD } from "../support/server";

test.use({ start: "blank" });

test("a workgroup's owner is told the way out, gives up a share, and is warned before leaving", async ({ server, visitor }) => {
  await server.apply({
    users: { lead: {}, ann: { name: "Ann Sample" }, bea: { name: "Bea Sample" }, outsider: {} },
    workgroups: { Team: { members: ["user:lead"], shares: { "user:lead": "own" } }, Club: { members: ["user:outsider", "user:bea"], shares: { "user:lead": "own" } } },
    resources: {
      "application:notes": { name: "Notes", shares: { "user:outsider": "own", "workgroup:Club": "view" } },
      "application:ledger": { name: "Ledger", shares: { "workgroup:Team": "own" } },
    },
  });
  const lead = await visitor();
  await lead.choosePassword(await server.linkFor("lead"), PASSWORD);
  await lead.select("Workgroups", "Club");
  await lead.pick("Add users or workgroups", "Ann Sample");
  await expect(lead.main).toContainText("You can give up the workgroup's share under “Shared with it”");

  await lead.link("Shared with it").click();
  await expect(lead.row("Notes").getByRole("link")).toHaveCount(0);
  await inspect(lead.page, "workgroup-shares");
  await lead.button("Give up Notes").click();
  await expect(lead.effect).toContainText("You could not change this back yourself.");
  await expect(lead.effect).toContainText("1 user loses access.");
  await inspect(lead.page, "give-up");
  await lead.confirm("Give up");
  await lead.link("Details").click();
  await expect(lead.main).not.toContainText("This would be refused");
  await lead.save();
  await expect(lead.row("Ann Sample")).toContainText("Direct");
  expect(await server.may("ann", "view", "application:notes")).toBe(false);

  await lead.select("Workgroups", "Team");
  await lead.button("Remove lead").click();
  await expect(lead.effect).toContainText("This leaves the application “Ledger” with no active owner.");
  await inspect(lead.page, "last-owner-warning");
});

test("a Workspace Administrator reactivates the workspace that they deactivated", async ({ server, visitor }) => {
  await server.apply({
    workspaces: { Shop: {} },
    users: { keeper: { roles: [{ role: "Workspace Administrator", in: "workspace:Shop" }] } },
  });
  const keeper = await visitor();
  await keeper.choosePassword(await server.linkFor("keeper"), PASSWORD);
  await keeper.open("Workspaces");
  await keeper.choose("Shop", "Deactivate");
  await keeper.confirm("Deactivate");
  await keeper.reload();
  await expect(keeper.card("Shop")).toContainText("Deactivated");
  await keeper.choose("Shop", "Reactivate");
  await keeper.confirm("Reactivate");
  expect(await server.may("keeper", "manage_access", "workspace:Shop")).toBe(true);
});

test("a key that a helpdesk made shows as stopped once its user has more", async ({ server, visitor }) => {
  await server.apply({
    roles: { Helpdesk: { permissions: [{ type: "user", actions: ["*"], reach: "all" }] } },
    users: { desk: { roles: ["Helpdesk", "API User"] }, robot: { kind: "service", roles: ["API User"] } },
  });
  const desk = await visitor();
  await desk.choosePassword(await server.linkFor("desk"), PASSWORD);
  await desk.select("Users", "robot");
  await desk.link("API keys").click();
  await desk.button("New key").click();
  await desk.field("Name", desk.dialog).fill("Nightly job");
  await desk.button("Create key").click();
  await expect(desk.heading("Copy the key now")).toBeVisible();

  await server.apply({ resources: { "application:ledger": { shares: { "user:robot": "edit" } } } });
  await desk.reload();
  await expect(desk.row("Nightly job")).toContainText("Stopped");
  await inspect(desk.page, "stopped-key");
});
