import { LRUCache } from 'lru-cache';
import { mention, UrlError } from '../../model/errors.ts';
import type { ErrorInfo } from '../../model/result.ts';
import type { ContentFetcher } from '../../ports/fetcher.ts';
import type { Limiter } from '../../ports/limiter.ts';
import { digest, type SharedStore, type Stored } from '../../ports/store.ts';
import { backoffMs } from '../retry.ts';
import { downloadRobots, type RobotsRequest } from './download.ts';
import { RobotsRules } from './rules.ts';

const KEEP_MS = 3_600_000;
/** How long a server error stands once its retries are spent. */
const GIVEN_UP_MS = 60_000;
/** How long a network failure answers for the URLs that waited on it, before their retries ask again. */
const UNREACHABLE_MS = 500;
const LOCKED_WAIT_MS = 100;
const REMEDY = `${mention('robots', false)} ignores it`;

type Entry =
  | { kind: 'rules'; text: string }
  | { kind: 'trouble'; message: string; failures: number }
  | { kind: 'unreachable'; error: ErrorInfo; retryable: boolean };

type Lookup = RobotsRules | { waitMs: number };

export type Verdict = { crawlDelayMs: number } | { waitMs: number };

/** Says whether robots.txt lets a URL through. An origin's file is fetched once for all who share the store. */
export class RobotsGate {
  readonly #fetcher: ContentFetcher;
  readonly #limiter: Limiter;
  readonly #store: SharedStore;
  readonly #parsed = new LRUCache<string, RobotsRules>({ max: 10_000, maxSize: 4 * 2 ** 20, ttl: KEEP_MS });

  constructor(fetcher: ContentFetcher, limiter: Limiter, store: SharedStore) {
    this.#fetcher = fetcher;
    this.#limiter = limiter;
    this.#store = store;
  }

  /** Throws `robots` for a forbidden URL, and the network's own error when the origin cannot be reached. */
  async check(url: URL, request: RobotsRequest): Promise<Verdict> {
    const { userAgent, proxy, insecure, ca } = request.options;
    const route = proxy || insecure || ca ? `:${digest([proxy, insecure, ca])}` : '';
    const key = `robots:${url.origin}${route}`;
    const rules = this.#parsed.get(key) ?? (await this.#lookUp(key, url.origin, request));
    if ('waitMs' in rules) return rules;
    if (!rules.allows(url, userAgent)) {
      throw new UrlError('robots', `${url.origin}/robots.txt forbids ${url.pathname}; ${REMEDY}`);
    }
    return { crawlDelayMs: rules.crawlDelayMs(userAgent) };
  }

  async #lookUp(key: string, origin: string, request: RobotsRequest): Promise<Lookup> {
    const known = this.#interpret(key, origin, await this.#store.get(key), request);
    if (known) return known;
    const unlock = await this.#store.tryLock(key);
    if (!unlock) return { waitMs: LOCKED_WAIT_MS };
    try {
      // Look again, since the last holder of the lock may have stored the file since the first look.
      const stored = await this.#store.get(key);
      return this.#interpret(key, origin, stored, request) ?? (await this.#refresh(key, origin, stored, request));
    } finally {
      await unlock();
    }
  }

  /** Gives nothing when the file has to be fetched. */
  #interpret(key: string, origin: string, stored: Stored | undefined, { options }: RobotsRequest): Lookup | undefined {
    if (stored === undefined) return undefined;
    const entry: Entry = JSON.parse(stored.value);
    if (entry.kind === 'rules') {
      const rules = new RobotsRules(origin, entry.text);
      this.#parsed.set(key, rules, { size: entry.text.length + 1, ttl: Math.max(KEEP_MS - stored.ageMs, 1) });
      return rules;
    }
    if (entry.kind === 'unreachable') {
      throw new UrlError(entry.error.code, entry.error.message, { retryable: entry.retryable });
    }
    if (entry.failures > options.retries) {
      if (stored.ageMs > GIVEN_UP_MS) return undefined;
      const message = `${origin}/robots.txt keeps answering ${entry.message}, which forbids the whole site; ${REMEDY}`;
      throw new UrlError('robots', message);
    }
    const waitMs = backoffMs(options, entry.failures, () => 0) - stored.ageMs;
    return waitMs > 0 ? { waitMs } : undefined;
  }

  async #refresh(key: string, origin: string, last: Stored | undefined, request: RobotsRequest): Promise<Lookup> {
    const { options, signal } = request;
    let entry: Entry;
    try {
      const answer = await downloadRobots(this.#fetcher, this.#limiter, origin, request);
      if ('waitMs' in answer) return answer;
      entry = { kind: 'rules', text: answer.text };
    } catch (thrown) {
      if (signal.aborted || !(thrown instanceof UrlError)) throw thrown;
      if (thrown.code !== 'robots') {
        entry = { kind: 'unreachable', error: thrown.toInfo(), retryable: thrown.retryable };
        if (thrown.retryable) await this.#store.set(key, JSON.stringify(entry), UNREACHABLE_MS);
        throw thrown;
      }
      const before: Entry | undefined = last && JSON.parse(last.value);
      const failures = before?.kind === 'trouble' ? before.failures + 1 : 1;
      entry = { kind: 'trouble', message: thrown.message, failures };
    }
    const value = JSON.stringify(entry);
    // Keep a failure for longer than the wait for the host's next turn, or its count would never reach the retries.
    await this.#store.set(key, value, entry.kind === 'rules' ? KEEP_MS : KEEP_MS + options.maxWait);
    return this.#interpret(key, origin, { value, ageMs: 0 }, request) ?? { waitMs: 0 };
  }
}
