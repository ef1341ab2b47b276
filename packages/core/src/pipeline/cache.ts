import type { Conclusion } from '../model/result.ts';
import type { Task } from '../model/task.ts';
import { withoutCredentials } from '../model/url.ts';
import { firstHeader, type ResponseHeaders } from '../ports/fetcher.ts';
import type { SharedStore } from '../ports/store.ts';

const FAILURE_FRESH_MS = 30_000;
/** A result is kept this long at least, since a stale one still has validators for a conditional request. */
const KEEP_MS = 86_400_000;

export interface Validators {
  /** The URL that gave them, at the end of any redirects. */
  url: string;
  /** The request headers that ask whether the page has changed. */
  conditions: Record<string, string>;
}

export interface CacheEntry {
  conclusion: Conclusion;
  followUps: Task[];
  validators?: Validators | undefined;
  bodyDigest?: string | undefined;
}

export function validatorsOf(url: string, headers: ResponseHeaders): Validators | undefined {
  const etag = firstHeader(headers, 'etag');
  const modified = firstHeader(headers, 'last-modified');
  if (!etag && !modified) return undefined;
  return {
    url,
    conditions: { ...(etag && { 'if-none-match': etag }), ...(modified && { 'if-modified-since': modified }) },
  };
}

/** The place of one request in the result cache. The credentials that its follow-ups inherit are not stored. */
export class CacheSlot {
  readonly #store: SharedStore;
  readonly #key: string;
  readonly #maxAgeMs: number;
  readonly #url: string;

  /** `identity` must differ whenever headers, credentials or processor do. */
  constructor(store: SharedStore, identity: string, url: string, maxAgeMs: number) {
    this.#url = url;
    this.#store = store;
    this.#key = `result:${identity}`;
    this.#maxAgeMs = maxAgeMs;
  }

  async read(): Promise<{ entry: CacheEntry; fresh: boolean } | undefined> {
    const stored = await this.#store.get(this.#key);
    if (stored === undefined) return undefined;
    return { entry: this.#relink(JSON.parse(stored.value), withInherited), fresh: stored.ageMs <= this.#maxAgeMs };
  }

  async write(entry: CacheEntry): Promise<void> {
    const { outcome, error } = entry.conclusion;
    // Skipped, blocked and unsaved URLs are not cached: those outcomes depend on the worker more than on the URL.
    if (outcome === 'skipped' || error?.code === 'blocked_address' || error?.code === 'save') return;
    const ttlMs = outcome === 'ok' ? Math.max(this.#maxAgeMs, KEEP_MS) : FAILURE_FRESH_MS;
    await this.#store.set(this.#key, JSON.stringify(this.#relink(entry, withoutInherited)), ttlMs);
  }

  #relink(entry: CacheEntry, change: (url: URL, home: URL) => URL): CacheEntry {
    if (!this.#url.includes('@')) return entry;
    const home = new URL(this.#url);
    const relinked = (task: Task): Task => {
      if (typeof task.foreign === 'string') return { ...task, foreign: change(new URL(task.foreign), home).href };
      const url = new URL(task.url);
      return task.foreign && url.origin !== home.origin ? task : { ...task, url: change(url, home).href };
    };
    return { ...entry, followUps: entry.followUps.map(relinked) };
  }
}

function withInherited(url: URL, { username, password }: URL): URL {
  return url.username === '' && url.password === '' ? Object.assign(url, { username, password }) : url;
}

function withoutInherited(url: URL, home: URL): URL {
  return url.username === home.username && url.password === home.password ? withoutCredentials(url) : url;
}
