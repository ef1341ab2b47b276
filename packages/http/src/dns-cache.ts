import { LRUCache } from 'lru-cache';
import { type DnsAnswer, MIN_TTL_MS } from './dns-query.ts';
import type { NameResolver } from './dns-resolver.ts';
import { isUnknownName } from './transport-error.ts';

const MAX_NAMES = 4096;
const MAX_TTL_MS = 300_000;
/**
 * How long callers share a look-up in progress. After that it is sent again, so that a retry does not wait on a hung
 * one.
 */
const PENDING_TTL_MS = 5000;

/**
 * Caches answers, and names that do not exist, until they expire or the resolver's settings change. Callers share a
 * look-up in progress. Temporary failures are not cached.
 */
export class DnsCache {
  readonly #resolver: NameResolver;
  readonly #answers = new LRUCache<string, Promise<DnsAnswer>>({ max: MAX_NAMES, ttlResolution: 0 });
  #settings: unknown;

  constructor(resolver: NameResolver) {
    this.#resolver = resolver;
  }

  /** With `fresh`, the answer is from a look-up that had not ended when this was called. */
  resolve(hostname: string, fresh = false): Promise<DnsAnswer> {
    const settings = this.#resolver.settings?.();
    if (settings !== this.#settings) this.#answers.clear();
    this.#settings = settings;
    const key = fresh ? `fresh ${hostname}` : hostname;
    const known = this.#answers.get(key);
    if (known !== undefined) return known;

    const answer = this.#resolver.resolve(hostname);
    const keepFor = (ttl: number): void => {
      if (settings !== this.#settings) return;
      if (ttl > 0) this.#answers.set(key, answer, { ttl: Math.min(ttl, MAX_TTL_MS) });
      else if (this.#answers.peek(key) === answer) this.#answers.delete(key);
    };
    keepFor(PENDING_TTL_MS);
    answer.then(
      ({ ttlMs }) => keepFor(fresh ? 0 : ttlMs),
      (thrown) => keepFor(!fresh && isUnknownName(thrown) ? MIN_TTL_MS : 0),
    );
    return answer;
  }

  close(): void {
    this.#resolver.cancel?.();
    this.#answers.clear();
  }
}
