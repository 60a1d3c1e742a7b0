import { createHash } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage, type Server } from "node:http";
import type { AddressInfo } from "node:net";

const WEBSOCKET_GUID = "258EAFA5-E914-47DA-95CA-C5AB0DC85B11";

/** A web application on loopback that knows nothing of Grantbook, and keeps each request that reaches it. */
export class Application {
  readonly requests: IncomingMessage[] = [];
  /** What it answers. */
  status: number = 200;
  private readonly server: Server = createServer();

  static async start(): Promise<Application> {
    const application = new Application();
    application.server.on("request", (request, response) => {
      application.requests.push(request);
      response.writeHead(application.status, { "content-type": "text/html; charset=utf-8", "cache-control": "no-store" });
      response.end(`<!DOCTYPE html><title>Sample</title><link rel="icon" href="data:,"><h1>Hello, ${String(request.headers["remote-user"])}</h1>`);
    });
    application.server.on("upgrade", (request, socket) => {
      application.requests.push(request);
      const accept = createHash("sha1").update(`${request.headers["sec-websocket-key"]}${WEBSOCKET_GUID}`).digest("base64");
      const greeting = Buffer.from(String(request.headers["remote-user"]));
      socket.on("error", () => socket.destroy());
      socket.write(`HTTP/1.1 101 Switching Protocols\r\nUpgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Accept: ${accept}\r\n\r\n`);
      socket.write(Buffer.concat([Buffer.from([0x81, greeting.length]), greeting]));
      socket.on("data", () => socket.end());
    });
    await once(application.server.listen(0, "127.0.0.1"), "listening");
    return application;
  }

  get port(): number {
    return (this.server.address() as AddressInfo).port;
  }

  get last(): IncomingMessage {
    return this.requests[this.requests.length - 1];
  }

  stop(): void {
    this.server.close().closeAllConnections();
  }
}
