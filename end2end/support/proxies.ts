// The four reverse proxies, each run with the configuration that the console shows for it.
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import * as http from "node:http";
import * as https from "node:https";
import { join } from "node:path";

import { type Daemon, installed } from "./daemon";

export const PROXIES = ["nginx", "Caddy", "Traefik", "Envoy"] as const;
export type Proxy = (typeof PROXIES)[number];

export interface Reply {
  status: number;
  headers: http.IncomingHttpHeaders;
  text: string;
}

/** A request with its path and headers exactly as given, which no browser would send. */
export async function send(origin: string, path: string, headers: Record<string, string> = {}, method: string = "GET"): Promise<Reply> {
  const { protocol, hostname, host, port } = new URL(origin);
  const options = { host: "127.0.0.1", port, path, method, headers: { host, ...headers }, servername: hostname,  rejectUnauthorized: false, agent: false };
  const response = await new Promise<http.IncomingMessage>((resolve, reject) => {
    (protocol === "https:" ? https : http).request(options, resolve).on("upgrade", () => reject(new Error("The connection was upgraded."))).on("error", reject).end();
  });
  let text = "";
  for await (const chunk of response) text += String(chunk);
  return { status: response.statusCode ?? 0, headers: response.headers, text };
}

/** All that is changed is what an operator changes too, and that it listens on loopback alone. */
export async function startProxy(daemon: Daemon, proxy: Proxy, shown: string, origin: string, applicationPort: number): Promise<void> {
  const port = Number(new URL(origin).port);
  const write = (name: string, text: string): string => {
    writeFileSync(join(daemon.folder, name), text);
    return join(daemon.folder, name);
  };
  const certificate = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out cert.pem -subj /CN=sample";
  execFileSync("openssl", certificate.split(" "), { cwd: daemon.folder, stdio: "ignore" });
  const configuration = shown
    .replaceAll("/etc/ssl/application", daemon.folder)
    .replaceAll("127.0.0.1:8080", `127.0.0.1:${applicationPort}`)
    .replace("port_value: 8080", `port_value: ${applicationPort}`)
    .replace("listen ", "listen 127.0.0.1:")
    .replace("address: 0.0.0.0", "address: 127.0.0.1");

  switch (proxy) {
    case "nginx": {
      const folders = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((kind) => `${kind}_temp_path ${kind};`).join(" ");
      const whole = `daemon off; master_process off; pid nginx.pid; events {} http { access_log off; ${folders}\n${configuration}}`;
      await daemon.start(port, "nginx", ["-e", "stderr", "-p", daemon.folder, "-c", write("nginx.conf", whole)]);
      break;
    }
    case "Caddy": {
      const options = ["admin off", "default_bind 127.0.0.1", "local_certs", "skip_install_trust", "auto_https disable_redirects"];
      await daemon.start(port, "caddy", ["run", "--config", write("Caddyfile", `{\n${options.join("\n")}\n}\n${configuration}`)]);
      break;
    }
    case "Traefik": {
      const quiet = ["--global.checkNewVersion=false", "--global.sendAnonymousUsage=false"];
      const flags = [`--entryPoints.web.address=127.0.0.1:${port}`, `--providers.file.filename=${write("gate.yml", configuration)}`];
      await daemon.start(port, installed("TRAEFIK"), [...quiet, ...flags]);
      break;
    }
    case "Envoy":
      await daemon.start(port, installed("ENVOY"), ["--config-path", write("envoy.yaml", configuration), "--concurrency", "1", "--disable-hot-restart"]);
  }
  // Some listen before they have their routes or their certificate.
  await daemon.until(() => send(origin, "/").then(({ status }) => status === 401, () => false));
}
