// The rules of RFC 6265 for one cookie. tough-cookie parses and matches, but its `CookieJar` is not used: that writes a
// cookie at a time and cannot compare and set, so workers would lose each other's updates.

import { isIP } from 'node:net';
import { Cookie as CookieParser, defaultPath, getPublicSuffix, pathMatch } from 'tough-cookie';
import type { Cookie } from '../../ports/session.ts';

/** Of name and value together, as in browsers. */
const MAX_COOKIE_BYTES = 4096;
const MAX_PATH_BYTES = 1024;
const LOOPBACK = /^(?:(?:.+\.)?localhost|127(?:\.\d+){3}|\[::1\])$/;

/** A host name's registrable domain. An address, `localhost` or a public suffix is its own. */
export function siteOf(hostname: string): string {
  if (hostname.startsWith('[') || isIP(hostname)) return hostname;
  const site = getPublicSuffix(hostname, { allowSpecialUseDomain: true, ignoreError: true });
  return site !== undefined && hostname.endsWith(site) ? site : hostname;
}

/** The domains whose cookies a host may get and set: itself, and its parents down to its site. */
export function domainsOf(hostname: string): string[] {
  const site = siteOf(hostname);
  const domains = [hostname];
  for (let rest = hostname; rest.length > site.length; domains.push(rest)) rest = rest.slice(rest.indexOf('.') + 1);
  return domains;
}

/** Gives nothing for a `Set-Cookie` header that a browser would refuse. */
export function parseSetCookie(header: string, url: URL): Cookie | undefined {
  const parsed = CookieParser.parse(header, { loose: true });
  if (parsed === undefined) return undefined;
  const { key: name, value, secure, httpOnly } = parsed;
  const domain = parsed.cdomain() ?? url.hostname;
  const hostOnly = !parsed.domain;
  const path = parsed.path?.startsWith('/') ? parsed.path : defaultPath(url.pathname);
  if (name.length + value.length > MAX_COOKIE_BYTES || path.length > MAX_PATH_BYTES) return undefined;
  if (!domainsOf(url.hostname).includes(domain) || (secure && !isSecure(url))) return undefined;
  if (/^__(?:secure|host)-/i.test(name) && !secure) return undefined;
  if (/^__host-/i.test(name) && !(hostOnly && path === '/')) return undefined;
  const expiry = parsed.expiryTime(new Date()) ?? Number.POSITIVE_INFINITY;
  const expires = expiry === Number.POSITIVE_INFINITY ? undefined : Math.max(expiry, 0);
  return { name, value, domain, hostOnly, path, secure, httpOnly, crossSite: parsed.sameSite === 'none', expires };
}

/** Whether a cookie of one of the URL's domains is for that URL, its expiry aside. */
export function appliesTo({ domain, hostOnly, path, secure }: Cookie, url: URL): boolean {
  return (!hostOnly || domain === url.hostname) && pathMatch(url.pathname, path) && (!secure || isSecure(url));
}

export function isLive({ expires }: Cookie): boolean {
  return expires === undefined || expires > Date.now();
}

/** Whether one cookie takes the place of the other. Both are of one domain. */
export function replaces(one: Cookie, other: Cookie): boolean {
  return one.name === other.name && one.path === other.path;
}

/** A `Cookie` header of these cookies, and of those in the header `given` that none of them replaces. */
export function cookieHeader(cookies: Pick<Cookie, 'name' | 'value'>[], given = ''): string {
  const kept = given
    .split(/;\s*/)
    .filter((pair) => pair !== '' && !cookies.some(({ name }) => pair.startsWith(`${name}=`)));
  return [...kept, ...cookies.map(({ name, value }) => (name === '' ? value : `${name}=${value}`))].join('; ');
}

/** Browsers and curl count loopback as secure. */
function isSecure({ protocol, hostname }: URL): boolean {
  return protocol === 'https:' || LOOPBACK.test(hostname);
}
