import { Application } from "../support/application";
import { expect, inspect, test } from "../support/fixtures";

test.use({ launch: { flags: ["--webhook-allow", "127.0.0.1"] } });

test("an administrator gives an application an address, its owner opens it, and somebody else asks to", async ({ server, signIn }) => {
  const admin = await signIn("admin");
  admin.expectsRefusal(400);
  await admin.open("My Applications");
  await admin.link("Clickstream").click();
  await admin.link("Gate").click();
  await admin.button("Set address").click();
  await admin.field("Address").fill("clicks.example.com");
  await admin.button("Save").click();
  await expect(admin.field("Address")).toHaveAccessibleDescription(/such as https:/i);
  await admin.field("Address").fill("https://Clicks.example.com/live");
  await admin.field("Writing requires").selectOption("Run");
  await admin.button("Save").click();
  await expect(admin.main).toContainText("Whoever may view this gets in at https://clicks.example.com/live/. Writing requires “run”.");
  await expect(admin.main).toContainText("Start Grantbook with --trusted-proxy");
  await admin.field("Proxy").selectOption("Caddy");
  await admin.reload();
  await admin.button("Copy").click();
  await expect(admin.button("Copied")).toBeVisible();
  expect(await admin.page.evaluate(() => navigator.clipboard.readText())).toContain(`forward_auth ${new URL(server.url).host} {`);
  await inspect(admin.page, "gate-tab");
  await admin.button("Change address").click();
  await admin.field("Address").fill("https://clicks.example.com/");
  await expect(admin.effect).toContainText("will get in at https://clicks.example.com/, and nobody else.");
  await inspect(admin.page, "gate-address");
  await admin.button("Cancel").click();

  const author = await signIn("author");
  await expect(author.link("Open Clickstream", author.card("Clickstream"))).toHaveAttribute("href", "https://clicks.example.com/live/");
  await inspect(author.page, "cards-open");
  await author.link("Clickstream").click();
  await expect(author.link("Open Clickstream")).toBeVisible();
  await expect(author.link("Gate")).toHaveCount(0);

  const analyst = await signIn("analyst");
  analyst.expectsRefusal(404);
  await analyst.visit("/request-access?address=https://clicks.example.com/live/&level=edit&path=@other.example.com/");
  await inspect(analyst.page, "request-access");
  await analyst.field("Reason").fill("To try a query");
  await analyst.button("Send request").click();
  await expect(analyst.link("Open the application")).toHaveAttribute("href", "https://clicks.example.com/live/");
  await inspect(analyst.page, "request-access-waiting");
  await analyst.visit("/request-access?address=https://other.example.com/");
  await expect(analyst.heading("Not found")).toBeVisible();
});

test("a webhook is added, tested, seen to fail on the Overview, and sent its event again", async ({ server, signIn }) => {
  const receiver = await Application.start();
  const admin = await signIn("admin");
  admin.expectsRefusal(400);
  await admin.open("Webhooks");
  await inspect(admin.page, "webhooks-empty");
  await admin.button("New webhook").click();
  await admin.field("Name").fill("Chat");
  await admin.field("URL").fill("https://127.0.0.2/hook");
  await admin.button("Create").click();
  await expect(admin.field("URL")).toHaveAccessibleDescription(/--webhook-allow/);
  await inspect(admin.page, "webhook-new");
  await admin.field("URL").fill(`http://127.0.0.1:${receiver.port}/hook`);
  await admin.field("Requests").uncheck();
  await admin.button("Create").click();
  await expect(admin.field("Signing secret")).toHaveValue(/^whsec_/);
  await admin.button("Done").click();
  await admin.link("Chat").click();
  await admin.button("Send a test").click();
  await expect(admin.main.getByRole("listitem")).toContainText("Delivered");

  receiver.status = 500;
  await server.apply({ users: { newcomer: {} } });
  await expect.poll(async () => (await server.get<{ total: number }>("/api/v1/findings/failing_webhooks")).total).toBe(1);
  await admin.open("Webhooks");
  await inspect(admin.page, "webhooks");
  await admin.open("Overview");
  await expect(admin.page.getByRole("region", { name: "Failing webhooks" })).toContainText("1 event waits. It answered 500.");
  await inspect(admin.page, "overview-webhook");
  await admin.link("Review: Chat").click();
  await expect(admin.main).toContainText("Failing since");
  await inspect(admin.page, "webhook");
  await admin.choose("Chat", "Pause");
  await expect(admin.main.getByText("Paused", { exact: true })).toBeVisible();
  receiver.status = 200;
  await admin.main.getByRole("button", { name: /^Send again/ }).first().click();
  await expect(admin.main).toContainText("Up to date");
  expect(receiver.last.headers["webhook-id"]).toMatch(/^evt_/);

  await admin.choose("Chat", "New secret");
  await admin.button("Replace").click();
  await expect(admin.field("Signing secret")).toHaveValue(/^whsec_/);
  await admin.button("Done").click();
  await admin.choose("Chat", "Remove");
  await admin.button("Remove", admin.dialog).click();
  await expect(admin.main).toContainText("No webhooks yet");
  receiver.stop();
});
