import { LRUCache } from 'lru-cache';
import type { NameResolver } from './dns-resolver.ts';
import { isUnknownName } from './transport-error.ts';

const MAX_NAMES = 4096;
const MIN_TTL_MS = 5000;
const MAX_TTL_MS = 300_000;
/**
 * How long callers share a look-up in progress. After that it is sent again, so that a retry does not wait on a hung
 * one.
 */
const PENDING_TTL_MS = 5000;

/**
 * Caches answers, and names that do not exist. Callers share a look-up in progress. Temporary failures are not cached.
 */
export class DnsCache {
  readonly #resolver: NameResolver;
  readonly #answers = new LRUCache<string, Promise<string[]>>({ max: MAX_NAMES, ttlResolution: 0 });

  constructor(resolver: NameResolver) {
    this.#resolver = resolver;
  }

  resolve(hostname: string): Promise<string[]> {
    const known = this.#answers.get(hostname);
    if (known !== undefined) return known;
    const answer: Promise<string[]> = this.#resolver.resolve(hostname).then(
      ({ addresses, ttlMs }) => {
        this.#answers.set(hostname, answer, { ttl: Math.min(Math.max(ttlMs, MIN_TTL_MS), MAX_TTL_MS) });
        return addresses;
      },
      (thrown) => {
        if (isUnknownName(thrown)) this.#answers.set(hostname, answer, { ttl: MIN_TTL_MS });
        else if (this.#answers.peek(hostname) === answer) this.#answers.delete(hostname);
        throw thrown;
      },
    );
    this.#answers.set(hostname, answer, { ttl: PENDING_TTL_MS });
    return answer;
  }

  close(): void {
    this.#resolver.cancel?.();
    this.#answers.clear();
  }
}
