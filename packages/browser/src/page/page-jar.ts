import type { Cookie, CookieAccess, ResponseHeaders } from '@fanfetch/core';
import type { BrowserContext, Cookie as BrowserCookie } from 'playwright-core';
import type { PageRequest } from '../chromium/interception.ts';

/**
 * Joins a rendered page to its batch's jar. The page's requests take their cookies from the jar and give theirs to it,
 * so the browser's own cookies matter only to scripts. What those change is copied to the jar before each request and
 * at the end. Nothing else is, since the browser's copy of a cookie may be older than the jar's.
 */
export class PageJar {
  readonly #jar: CookieAccess;
  readonly #url: string;
  #context: BrowserContext | undefined;
  /** The cookies that scripts could see at the last look. */
  #known = new Map<string, Cookie>();
  /** The `markOf` each change that a response made, which the jar has already. */
  readonly #fromServers = new Set<string>();
  #copying: Promise<void> = Promise.resolve();

  constructor(jar: CookieAccess, url: string) {
    this.#jar = jar;
    this.#url = url;
  }

  /** Gives the browser the cookies that the page's scripts may read. */
  async open(context: BrowserContext): Promise<void> {
    const readable = (await this.#jar.cookiesFor(this.#url)).filter(({ httpOnly }) => !httpOnly);
    // Ignore cookies that Chromium refuses as malformed. Requests still get them from the jar.
    await Promise.allSettled(readable.map((cookie) => context.addCookies([toBrowser(cookie)])));
    this.#context = context;
    this.#known = await this.#readBrowser();
  }

  /** The request with the jar's cookies in place of the browser's. */
  async withCookies(request: PageRequest): Promise<PageRequest> {
    await this.copyChanges();
    const { cookie: _, ...headers } = request.headers;
    const cookies = await this.#jar.cookiesFor(request.url, [
      this.#url,
      headers.origin ?? headers.referer ?? this.#url,
    ]);
    const cookie = cookies.map(({ name, value }) => (name === '' ? value : `${name}=${value}`)).join('; ');
    return { ...request, headers: cookie === '' ? headers : { ...headers, cookie } };
  }

  async receive(url: string, headers: ResponseHeaders): Promise<void> {
    const cookies = await this.#jar.receive(url, [headers['set-cookie'] ?? []].flat());
    for (const cookie of cookies) this.#fromServers.add(markOf(cookie));
  }

  /** Copies to the jar what scripts have set or removed. */
  copyChanges(): Promise<void> {
    const copy = async (): Promise<void> => {
      const [before, now] = [this.#known, await this.#readBrowser()];
      this.#known = now;
      const set = [...now].filter(([key, { value }]) => before.get(key)?.value !== value).map(([, cookie]) => cookie);
      const removed = [...before].filter(([key]) => !now.has(key)).map(([, cookie]) => ({ ...cookie, expires: 0 }));
      await this.#jar.put([...set, ...removed].filter((cookie) => !this.#fromServers.delete(markOf(cookie))));
    };
    this.#copying = this.#copying.then(copy, copy);
    return this.#copying;
  }

  /** A cookie that a response has made `HttpOnly` is among them, so that it is not taken for a removed one. */
  async #readBrowser(): Promise<Map<string, Cookie>> {
    const cookies = ((await this.#context?.cookies()) ?? []).map(fromBrowser);
    return new Map(cookies.map((cookie) => [keyOf(cookie), cookie]));
  }
}

function keyOf({ domain, path, name }: Cookie): string {
  return `${domain};${path};${name}`;
}

function markOf(cookie: Cookie): string {
  return (cookie.expires ?? Number.POSITIVE_INFINITY) <= Date.now()
    ? keyOf(cookie)
    : `${keyOf(cookie)};${cookie.value}`;
}

function toBrowser({ name, value, domain, hostOnly, path, secure }: Cookie): Omit<BrowserCookie, 'sameSite'> {
  const text = (bytes: string): string => Buffer.from(bytes, 'latin1').toString();
  const scope = { domain: hostOnly ? domain : `.${domain}`, path, secure };
  return { name: text(name), value: text(value), ...scope, httpOnly: false, expires: -1 };
}

function fromBrowser({ name, value, domain, path, secure, httpOnly, sameSite, expires }: BrowserCookie): Cookie {
  const bytes = (text: string): string => Buffer.from(text).toString('latin1');
  return {
    name: bytes(name),
    value: bytes(value),
    domain: domain.replace(/^\./, ''),
    hostOnly: !domain.startsWith('.'),
    path,
    secure,
    httpOnly,
    crossSite: sameSite === 'None',
    expires: expires < 0 ? undefined : expires * 1000,
  };
}
