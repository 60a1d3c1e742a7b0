import { KEY, type Server } from "../support/server";

export interface Request {
  method: string;
  path: string;
  body?: object;
  headers?: Record<string, string>;
}

export interface Answer {
  status: number;
  /** JSON where the server sent that, a list for JSON Lines, and otherwise text. */
  body: unknown;
}

function parse(contentType: string, text: string): unknown {
  if (contentType.endsWith("ndjson")) return JSON.parse(`[${text.trim().replaceAll("\n", ",")}]`);
  return /[/+]json\b/.test(contentType) ? JSON.parse(text) : text;
}

/** Requests to one server: to the API with a key, and to the console with whichever sign-in was made last. */
export class Client {
  cookie = "";

  constructor(
    private readonly server: Server,
    private readonly key: string = KEY,
  ) {}

  async send({ method, path, body, headers }: Request): Promise<Answer> {
    const response = await fetch(this.server.url + path, {
      method,
      headers: {
        authorization: `Bearer ${this.key}`,
        "content-type": "application/json",
        "sec-fetch-site": "same-origin",
        cookie: this.cookie,
        ...headers,
      },
      body: JSON.stringify(body),
    });
    const session = response.headers.getSetCookie().find((cookie) => cookie.startsWith("grantbook_session="));
    this.cookie = session?.split(";")[0] ?? this.cookie;
    return { status: response.status, body: parse(response.headers.get("content-type") ?? "", await response.text()) };
  }

  /** For a request that has to succeed. */
  async require<T>(request: Request): Promise<T> {
    const { status, body } = await this.send(request);
    if (status >= 300) throw new Error(`${request.path} answered ${status}: ${JSON.stringify(body)}`);
    return body as T;
  }

  async api<T>(method: string, path: string, body?: object): Promise<T> {
    return this.require({ method, path: `/api/v1/${path}`, body });
  }

  async console<T>(name: string, body: object): Promise<T> {
    return this.require({ method: "POST", path: `/console/${name}`, body });
  }
}
