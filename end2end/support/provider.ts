import { generateKeyPairSync } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";

import Provider from "oidc-provider";

export const CLIENT = { id: "grantbook", secret: "a sample client secret" };
const PAGE = '<!DOCTYPE html><link rel="icon" href="data:,"><form><input name="account" aria-label="Account"><button>Continue</button></form>';

/** A real OpenID provider on loopback. It insists on PKCE, and asks for an account's name but no password. */
export class IdentityProvider {
  /** Each subject's claims. */
  readonly accounts = new Map<string, Record<string, unknown>>();
  /** While set, it takes requests and answers none. */
  hangs = false;

  private constructor(
    private readonly server: Server,
    readonly issuer: string,
  ) {}

  static async start(redirectUri: string): Promise<IdentityProvider> {
    const server = createServer().listen(0, "127.0.0.1");
    await once(server, "listening");
    const self = new IdentityProvider(server, `http://127.0.0.1:${(server.address() as AddressInfo).port}`);
    const provider = new Provider(self.issuer, {
      clients: [{ client_id: CLIENT.id, client_secret: CLIENT.secret, redirect_uris: [redirectUri] }],
      claims: { profile: ["name", "preferred_username", "groups", "hasgroups"], email: ["email", "email_verified"] },
      cookies: { keys: ["a sample cookie key"] },
      features: { devInteractions: { enabled: false } },
      findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub, ...self.accounts.get(sub) }) }),
      jwks: { keys: [generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ format: "jwk" })] },
      pkce: { methods: ["S256"], required: () => true },
      ttl: { AccessToken: 600, Grant: 600, IdToken: 600, Interaction: 600, Session: 600 },
    });
    const protocol = provider.callback();
    server.on("request", (request, response) => {
      if (!self.hangs) void (request.url?.startsWith("/interaction/") ? self.interact(provider, request, response) : protocol(request, response));
    });
    return self;
  }

  stop(): void {
    this.server.closeAllConnections();
    this.server.close();
  }

  private async interact(provider: Provider, request: IncomingMessage, response: ServerResponse): Promise<void> {
    const accountId = new URL(request.url ?? "", this.issuer).searchParams.get("account");
    if (accountId === null) {
      response.setHeader("content-type", "text/html").end(PAGE);
      return;
    }
    const grant = new provider.Grant({ accountId, clientId: CLIENT.id });
    grant.addOIDCScope("openid profile email");
    const result = this.accounts.has(accountId) ? { login: { accountId }, consent: { grantId: await grant.save() } } : { error: "access_denied" };
    await provider.interactionFinished(request, response, result);
  }
}
