import { formatSize } from '../../model/units.ts';
import { parseCookieFile } from '../../options/cookie-file.ts';
import type { BatchOptions } from '../../options/core-options.ts';
import { type Cookie, MAX_SESSION_BYTES, type SessionStore } from '../../ports/session.ts';
import { appliesTo, domainsOf, isLive, replaces } from './cookies.ts';

/** The field of the store that holds the login's state. No domain has this name. */
export const LOGIN_FIELD = '#login';

/** The limits of one domain. Chromium keeps as many cookies. */
const MAX_COOKIES = 180;
const MAX_BYTES = 64 * 1024;

export interface Lookup {
  /** The cookies to send, those with longer paths first. */
  cookies: Cookie[];
  /** Cookies of the file that would have been sent, had they not expired. */
  expired: Cookie[];
  /** The login's state as it is stored, read in the same step. */
  login: string;
}

/** Changes to one domain's cookies that are written together. */
interface Update {
  changes: Cookie[];
  written: Promise<string | undefined>;
}

/**
 * One batch's cookies, as one process reaches them. The store has a field for each domain, so a request reads only its
 * own host's. A domain that has no field yet has the cookies of the batch's file, which so is never copied.
 */
export class Jar {
  readonly #store: SessionStore;
  /** Their cookies are stored even in a full jar. */
  readonly #loginDomains: string[];
  readonly #fromFile = new Map<string, Cookie[]>();
  readonly #waiting = new Map<string, Update>();
  readonly #writing = new Map<string, Promise<unknown>>();

  constructor(store: SessionStore, { cookieFile: file, login }: Pick<BatchOptions, 'cookieFile' | 'login'>) {
    this.#store = store;
    this.#loginDomains = login === undefined ? [] : domainsOf(new URL(login).hostname);
    for (const cookie of file === undefined ? [] : parseCookieFile(file)) {
      const others = this.#fromFile.get(cookie.domain)?.filter((other) => !replaces(cookie, other)) ?? [];
      this.#fromFile.set(cookie.domain, [...others, cookie]);
    }
  }

  fileHasCookiesFor(hostname: string): boolean {
    return this.#fromFile.size > 0 && domainsOf(hostname).some((domain) => this.#fromFile.has(domain));
  }

  async lookUp(url: URL): Promise<Lookup> {
    const domains = domainsOf(url.hostname);
    const [login = '', ...stored] = await this.#store.read([LOGIN_FIELD, ...domains]);
    const all = domains.flatMap((domain, n) => this.#decode(domain, stored[n])).filter((one) => appliesTo(one, url));
    const cookies = all.filter(isLive).sort((a, b) => b.path.length - a.path.length);
    const expired = all.filter((cookie) => !isLive(cookie) && this.#fromFile.get(cookie.domain)?.includes(cookie));
    return { cookies, expired, login };
  }

  /**
   * Stores one domain's changes, and gives a warning if any cookie had to be left out. With `login`, they are stored only
   * while the login's state is still that: a late answer to a lost session must not replace the cookie of the next one.
   */
  update(domain: string, changes: Cookie[], login?: string): Promise<string | undefined> {
    // Changes that come during a write are joined into the next, so that only processes compete for a domain.
    const key = `${domain} ${login}`;
    const waiting = this.#waiting.get(key);
    if (waiting) {
      waiting.changes.push(...changes);
      return waiting.written;
    }
    const joined = [...changes];
    const written = Promise.resolve(this.#writing.get(key)).then(() => {
      this.#waiting.delete(key);
      return this.#write(domain, joined, login);
    });
    const forget = (): unknown => this.#writing.get(key) === over && this.#writing.delete(key);
    const over: Promise<unknown> = written.then(forget, forget);
    this.#waiting.set(key, { changes: joined, written });
    this.#writing.set(key, over);
    return written;
  }

  async #write(domain: string, changes: Cookie[], login: string | undefined): Promise<string | undefined> {
    for (;;) {
      const [loginNow, stored = ''] = await this.#store.read([LOGIN_FIELD, domain]);
      if (login !== undefined && loginNow !== login) return undefined;
      const before = this.#decode(domain, stored);
      const all = withChanges(before, changes);
      const kept = withinLimits(all);
      const value = JSON.stringify(kept);
      if (value === JSON.stringify(before)) return undefined;
      const expected = login === undefined ? { [domain]: stored } : { [domain]: stored, [LOGIN_FIELD]: login };
      const essential = this.#loginDomains.includes(domain);
      const reply = await this.#store.write({ field: domain, value, expected, essential });
      if (reply === 'changed') continue;
      if (reply === 'full')
        return `the cookie jar is full at ${formatSize(MAX_SESSION_BYTES)}, so cookies of ${domain} were dropped`;
      if (kept.length === all.length) return undefined;
      return `${domain} set more than ${MAX_COOKIES} cookies or ${formatSize(MAX_BYTES)} of them; the oldest were dropped`;
    }
  }

  #decode(domain: string, stored: string | undefined): Cookie[] {
    return stored ? JSON.parse(stored) : (this.#fromFile.get(domain) ?? []);
  }
}

/** A cookie keeps the place of the one that it replaces, so the list is in order of age. */
function withChanges(cookies: Cookie[], changes: Cookie[]): Cookie[] {
  const all = [...cookies];
  for (const change of changes) {
    const at = all.findIndex((cookie) => replaces(change, cookie));
    all[at < 0 ? all.length : at] = change;
  }
  return all.filter(isLive);
}

/** Drops the oldest cookies. `HttpOnly` ones go last, since a session's cookie is among the oldest and is one of those. */
function withinLimits(cookies: Cookie[]): Cookie[] {
  const sizeOf = ({ name, value, path }: Cookie): number => name.length + value.length + path.length;
  const kept = new Set(cookies);
  let bytes = cookies.reduce((sum, cookie) => sum + sizeOf(cookie), 0);
  for (const cookie of cookies.toSorted((a, b) => Number(a.httpOnly) - Number(b.httpOnly))) {
    if (kept.size <= MAX_COOKIES && bytes <= MAX_BYTES) break;
    kept.delete(cookie);
    bytes -= sizeOf(cookie);
  }
  return [...kept];
}
