import { BackendError, mention } from '../../model/errors.ts';
import type { ContentFetcher, FetchRequest, FetchResponse } from '../../ports/fetcher.ts';
import type { Cookie, CookieAccess } from '../../ports/session.ts';
import type { Clock } from '../countdown.ts';
import { ResponsePage } from '../page.ts';
import { cookieHeader, parseSetCookie, siteOf } from './cookies.ts';
import type { Jar, Lookup } from './jar.ts';

/** The login that a request is made under. */
export interface Fence {
  /** The login's state as it is stored. */
  state: string;
  /** The sites whose cookies are stored only while that state holds. */
  sites: string[];
}

/** The login's state has changed, so a request that was about to leave would belong to another session. */
export class LoginChanged extends Error {}

/** Sends the requests of one attempt, or of one login, with the jar's cookies, and stores those that come back. */
export class JarFetcher implements ContentFetcher, CookieAccess {
  /** Every cookie that was sent or received, for masking. */
  readonly seen = new Map<string, Cookie>();
  readonly warnings = new Set<string>();
  fence: Fence | undefined;
  /** A failure of the store. It is kept because a browser takes any failed request for the page's own problem. */
  #outage: BackendError | undefined;

  readonly #inner: ContentFetcher;
  readonly #jar: Jar;

  constructor(inner: ContentFetcher, jar: Jar, fence?: Fence) {
    this.#inner = inner;
    this.#jar = jar;
    this.fence = fence;
  }

  /** The response has no `Set-Cookie`, so that neither a processor nor the stored redirect chain holds a cookie. */
  async fetch(url: string, request: FetchRequest): Promise<FetchResponse> {
    const target = new URL(url);
    const { cookies, login } = await offTheClock(request.clock, this.#lookUp(target));
    const state = this.#stateFor(target.hostname);
    if (state !== undefined && state !== login) throw new LoginChanged();
    const cookie = cookieHeader(cookies, request.headers.cookie);
    if (cookie !== '') request.headers = { ...request.headers, cookie };
    request.jar = this;

    const response = await this.#inner.fetch(url, request).catch((thrown) => Promise.reject(this.#outage ?? thrown));
    const page = new ResponsePage(url, response, Number.POSITIVE_INFINITY);
    const { 'set-cookie': received = [], ...headers } = page.headers;
    try {
      await offTheClock(request.clock, this.receive(response.url ?? url, [received].flat()));
      if (this.#outage) throw this.#outage;
    } catch (thrown) {
      await page.discard();
      throw thrown;
    }
    const { status, forwarded, warnings } = page;
    return { url: response.url, status, headers, body: page.body, forwarded, warnings, discard: () => page.discard() };
  }

  async cookiesFor(url: string, from: string[] = []): Promise<Cookie[]> {
    const target = new URL(url);
    const { cookies } = await this.#lookUp(target);
    const site = siteOf(target.hostname);
    const sameSite = from.every((address) => URL.canParse(address) && siteOf(new URL(address).hostname) === site);
    return sameSite ? cookies : cookies.filter(({ crossSite }) => crossSite);
  }

  async receive(url: string, headers: string[]): Promise<Cookie[]> {
    const cookies = headers.flatMap((header) => parseSetCookie(header, new URL(url)) ?? []);
    await this.put(cookies);
    return cookies;
  }

  async put(cookies: Cookie[]): Promise<void> {
    this.#note(cookies);
    for (const domain of new Set(cookies.map((cookie) => cookie.domain))) {
      const changes = cookies.filter((cookie) => cookie.domain === domain);
      const warning = await this.#jar.update(domain, changes, this.#stateFor(domain)).catch(this.#onFailure);
      if (warning !== undefined) this.warnings.add(warning);
    }
  }

  async #lookUp(url: URL): Promise<Lookup> {
    const lookup = await this.#jar.lookUp(url).catch(this.#onFailure);
    this.#note(lookup.cookies);
    if (lookup.cookies.length === 0 && lookup.expired.length > 0) {
      this.warnings.add(`the cookies for ${url.hostname} in ${mention('cookieFile')} have expired, and were not sent`);
    }
    return lookup;
  }

  #stateFor(hostname: string): string | undefined {
    return this.fence?.sites.includes(siteOf(hostname)) ? this.fence.state : undefined;
  }

  #note(cookies: Cookie[]): void {
    for (const cookie of cookies) this.seen.set(`${cookie.name}=${cookie.value}`, cookie);
  }

  readonly #onFailure = (thrown: unknown): never => {
    if (thrown instanceof BackendError) this.#outage = thrown;
    throw thrown;
  };
}

/** Waits for the store without spending the attempt's time, since a slow store is no fault of the URL's. */
function offTheClock<T>(clock: Clock | undefined, work: Promise<T>): Promise<T> {
  clock?.pause();
  return work.finally(() => clock?.resume());
}
