import { isUtf8 } from 'node:buffer';
import { mention, UrlError } from '../model/errors.ts';
import type { Hop } from '../model/task.ts';
import { resolveUrl, routeOf } from '../model/url.ts';
import { firstHeader } from '../ports/fetcher.ts';
import type { RawPage } from '../ports/processor.ts';

const REDIRECT_STATUSES: ReadonlySet<number> = new Set([301, 302, 303, 307, 308]);
const MAX_COOKIES = 50;
/** Browsers keep 4 KB of name and value. The rest is room for attributes. */
const MAX_COOKIE_LENGTH = 5120;

/** Where a response redirects to, unresolved, if it does. */
export function locationOf({ status, headers }: Pick<RawPage, 'status' | 'headers'>): string | undefined {
  const location = REDIRECT_STATUSES.has(status) ? firstHeader(headers, 'location') : undefined;
  if (location === undefined || !/[\x80-\xff]/.test(location) || /[^\0-\xff]/.test(location)) return location;
  // Headers are read as Latin-1, yet servers put raw UTF-8 here. Other bytes go back to the server as they came.
  const bytes = Buffer.from(location, 'latin1');
  if (isUtf8(bytes)) return bytes.toString();
  return location.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`);
}

/** The hop that follows `page`. A URL may come twice, since a cookie can change its answer; the limit ends loops. */
export function nextHop(
  hop: Hop,
  page: Pick<RawPage, 'url' | 'status' | 'headers'>,
  location: string,
  maxRedirects: number,
  rendered = false,
): Hop {
  const { url, problem } = resolveUrl(location, page.url);
  if (url === undefined) throw new UrlError('protocol', `cannot follow the redirect: ${problem}`);
  // The route of a rendered page outlasts a redirect that names none, as it does in a browser.
  if (rendered) url.hash = routeOf(location) || routeOf(hop.url);
  const trail = [...hop.trail, page.url];
  if (trail.length > maxRedirects) {
    const message = trail.includes(url.href)
      ? `the redirects loop back to ${url.href}`
      : `more than ${maxRedirects} redirects; raise ${mention('maxRedirects')}`;
    throw new UrlError('too_many_redirects', message);
  }
  const received = [page.headers['set-cookie'] ?? []]
    .flat()
    .filter((header) => header.length <= MAX_COOKIE_LENGTH)
    .map((header): [string, string] => [page.url, header]);
  return {
    ...hop,
    // As in a browser, only 307 and 308 repeat a POST.
    method: hop.method === 'POST' && page.status !== 307 && page.status !== 308 ? 'GET' : hop.method,
    crawlDelayMs: undefined,
    url: url.href,
    trail,
    cookies: [...hop.cookies, ...received].slice(-MAX_COOKIES),
  };
}

/** Keeps in the hop the certificate that expires first, since a visitor must get past each one of the chain. */
export function noteCertificate(hop: Hop, host: string, expiresAt: number | undefined): void {
  if (expiresAt === undefined || (hop.certificate && hop.certificate.expiresAt <= expiresAt)) return;
  hop.certificate = { host, expiresAt };
}

/** The next URL's `Cookie` header: the chain's cookies that belong to it, and those of `given` that none replaces. */
export async function cookiesFor(hop: Hop, given = ''): Promise<string> {
  const { CookieJar } = await import('tough-cookie');
  const jar = new CookieJar(undefined, { looseMode: true });
  for (const [url, header] of hop.cookies) jar.setCookieSync(header, url, { ignoreError: true });
  const received = jar.getCookiesSync(hop.url, { sort: true });
  const kept = given
    .split(/;\s*/)
    .filter((pair) => pair !== '' && !received.some(({ key }) => pair.startsWith(`${key}=`)));
  return [...kept, ...received.map((cookie) => cookie.cookieString())].join('; ');
}
