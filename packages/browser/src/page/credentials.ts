import { type FetchRequest, isUpgrade } from '@fanfetch/core';
import type { Cookie } from 'playwright-core';
import type { PageRequest } from '../chromium/interception.ts';

/** Browser headers that are dropped: the plain fetcher sets them itself, or they would contradict the user agent. */
const NOT_FORWARDED = /^(?:host|connection|content-length|accept-encoding|upgrade-insecure-requests|sec-ch-.*)$/;

/**
 * Decides which of the headers and cookies of a page's own request go to its browser and to the requests that it makes.
 */
export class Credentials {
  readonly #origin: string;
  /** The ids of the page's requests that went, or were redirected, outside its origin. */
  readonly #elsewhere = new Set<string>();
  readonly #headers: Record<string, string>;
  /**
   * Cookies from the user's `Cookie` header. They stay out of the browser, which would show them to scripts and send
   * them to other ports.
   */
  readonly #givenCookies: string[];
  /** Cookies that were set by the redirects that led to the page, in a batch without a jar. */
  readonly #chainCookies: string[];

  constructor(url: string, { method, headers, options, jar }: FetchRequest) {
    const { cookie, ...others } = headers;
    const given = pairsOf(options.headers.cookie);
    this.#origin = new URL(url).origin;
    // The type of a POST's body says nothing of the page's own requests.
    if (method === 'POST') delete others['content-type'];
    this.#headers = others;
    this.#givenCookies = pairsOf(cookie).filter((pair) => given.includes(pair));
    this.#chainCookies = jar ? [] : pairsOf(cookie).filter((pair) => !given.includes(pair));
  }

  /** The cookies that were set on the way to the page, for its browser context. */
  cookies(): { name: string; value: string; url: string }[] {
    return this.#chainCookies.map((pair) => {
      const name = nameOf(pair);
      return { name: name.slice(0, -1), value: pair.slice(name.length), url: `${this.#origin}/` };
    });
  }

  /**
   * The headers for a request of the page. The user's are added only for the page's own origin and its HTTPS
   * address. They are left out when a frame from another origin makes the request, or its redirects have been elsewhere.
   */
  headersFor({ id, redirectedFrom, url, headers: asked }: PageRequest): Record<string, string> {
    const headers = Object.fromEntries(Object.entries(asked).filter(([name]) => !NOT_FORWARDED.test(name)));
    const [home, target] = [new URL(this.#origin), new URL(url)];
    // Anyone may have written a page's addresses, so only a redirect can lead to HTTPS on another port.
    const upgraded = isUpgrade(home, target) && (redirectedFrom !== undefined || target.port === home.port);
    const strayed = redirectedFrom !== undefined && this.#elsewhere.has(redirectedFrom);
    if (strayed || !(target.origin === this.#origin || upgraded)) this.#elsewhere.add(id);
    if (this.#elsewhere.has(id) || (asked.origin ?? this.#origin) !== this.#origin)
      return { ...headers, 'user-agent': this.#headers['user-agent'] ?? '' };

    const stored = pairsOf(asked.cookie);
    const kept = this.#givenCookies.filter((pair) => !stored.some((other) => nameOf(other) === nameOf(pair)));
    const cookie = [...kept, ...stored].join('; ');
    const { accept, 'content-type': type, authorization } = headers;
    // Headers that a script set on its own request win over the user's.
    const own = Object.entries({ accept, 'content-type': type, authorization, cookie }).filter(([, value]) => value);
    return { ...headers, ...this.#headers, ...(Object.fromEntries(own) as Record<string, string>) };
  }
}

/** The browser's cookies as `Set-Cookie` headers of the page at `url`, to carry them over a redirect. */
export function setCookieHeaders(cookies: Cookie[], url: string): string[] {
  const { hostname } = new URL(url);
  return cookies
    .filter(({ domain }) => domain === hostname || domain.startsWith('.'))
    .map(({ name, value, domain, path, secure }) =>
      [`${name}=${value}`, `Path=${path}`, domain !== hostname && `Domain=${domain}`, secure && 'Secure']
        .filter(Boolean)
        .join('; '),
    );
}

function pairsOf(header = ''): string[] {
  return header.split(/;\s*/).filter(Boolean);
}

/** A cookie's name with its equals sign, or the empty string for a cookie without a name. */
function nameOf(pair: string): string {
  return pair.slice(0, pair.indexOf('=') + 1);
}
