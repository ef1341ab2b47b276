import { LRUCache } from 'lru-cache';
import { mention, UrlError } from '../../model/errors.ts';
import type { ErrorInfo } from '../../model/result.ts';
import type { ContentFetcher } from '../../ports/fetcher.ts';
import type { Limiter } from '../../ports/limiter.ts';
import { digest, type Quota, type SharedStore, type Stored } from '../../ports/store.ts';
import { backoffMs } from '../retry.ts';
import { type Download, downloadRobots, type RobotsRequest } from './download.ts';
import { agentNames, parseRobots } from './parse.ts';
import { type PackedRules, RobotsRules } from './rules.ts';

const KEEP_MS = 3_600_000;
/** How long a server error stands once its retries are spent. */
const GIVEN_UP_MS = 60_000;
/** How long a network failure answers for the URLs that waited on it, before their retries ask again. */
const UNREACHABLE_MS = 500;
const LOCKED_WAIT_MS = 100;
export const REMEDY = `${mention('robots', false)} ignores it`;
/** The most of one origin's packed rules that is shared. Each process that needs larger ones fetches them itself. */
const MAX_SHARED_BYTES = 16 * 1024;
/** Entries beyond this size share one quota, so that many hosts with many rules cannot fill the store. */
const LARGE_BYTES = 512;
const LARGE_ENTRIES: Quota = { name: 'rules', bytes: 16 * 2 ** 20 };
/** The memory for the rules that a process keeps at hand, and what an origin takes of it besides its key and rules. */
const KNOWN_BYTES = 64 * 2 ** 20;
const OVERHEAD_BYTES = 250;

type Entry =
  | ({ kind: 'rules' } & PackedRules)
  | { kind: 'trouble'; message: string; failures: number }
  | { kind: 'unreachable'; error: ErrorInfo; retryable: boolean };

type Lookup = RobotsRules | { waitMs: number };

interface Query extends RobotsRequest {
  key: string;
  origin: string;
  agent: string;
}

/**
 * Finds the rules of an origin for an agent. The file is fetched once for all who share the store. Rules are never cut
 * to fit a limit: those that are not kept are fetched again.
 */
export class RobotsDirectory {
  readonly #fetcher: ContentFetcher;
  readonly #limiter: Limiter;
  readonly #store: SharedStore;
  readonly #known = new LRUCache<string, RobotsRules>({
    maxSize: KNOWN_BYTES,
    sizeCalculation: (rules, key) => rules.size + key.length + OVERHEAD_BYTES,
    ttl: KEEP_MS,
  });

  constructor(fetcher: ContentFetcher, limiter: Limiter, store: SharedStore) {
    this.#fetcher = fetcher;
    this.#limiter = limiter;
    this.#store = store;
  }

  /** Throws `robots` when the file keeps failing, and the network's own error when the origin cannot be reached. */
  lookUp(origin: string, agent: string, request: RobotsRequest): Promise<Lookup> | Lookup {
    const { proxy, insecure, ca } = request.options;
    const route = proxy || insecure || ca ? `:${digest([proxy, insecure, ca])}` : '';
    // Older workers keep whole files under `robots:`. They may share the store, and would misread these entries.
    const key = `rules:${origin}:${agentNames(agent)}${route}`;
    return this.#known.get(key) ?? this.#load({ ...request, key, origin, agent });
  }

  async #load(query: Query): Promise<Lookup> {
    const { key } = query;
    const known = this.#interpret(query, await this.#store.get(key));
    if (known) return known;
    const unlock = await this.#store.tryLock(key);
    if (!unlock) return { waitMs: LOCKED_WAIT_MS };
    try {
      // Look again, since the last holder of the lock may have fetched the file since the first look.
      const stored = await this.#store.get(key);
      return this.#known.get(key) ?? this.#interpret(query, stored) ?? (await this.#refresh(query, stored));
    } finally {
      await unlock();
    }
  }

  /** Gives nothing when the file has to be fetched. */
  #interpret({ key, origin, options }: Query, stored: Stored | undefined): Lookup | undefined {
    if (stored === undefined) return undefined;
    const entry: Entry = JSON.parse(stored.value);
    if (entry.kind === 'rules') {
      const rules = RobotsRules.unpack(entry);
      this.#known.set(key, rules, { ttl: Math.max(KEEP_MS - stored.ageMs, 1) });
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

  async #refresh(query: Query, last: Stored | undefined): Promise<Lookup> {
    const { key, origin, agent } = query;
    let answer: Download;
    try {
      answer = await downloadRobots(this.#fetcher, this.#limiter, origin, agent, query);
    } catch (thrown) {
      if (query.signal.aborted || !(thrown instanceof UrlError)) throw thrown;
      return this.#noteFailure(query, thrown, last);
    }
    if ('waitMs' in answer) return answer;

    const rules = parseRobots(answer.file, agentNames(agent));
    const value = JSON.stringify({ kind: 'rules', ...rules.pack() } satisfies Entry);
    if (value.length <= MAX_SHARED_BYTES) {
      await this.#store.set(key, value, KEEP_MS, value.length > LARGE_BYTES ? LARGE_ENTRIES : undefined);
    }
    this.#known.set(key, rules);
    return rules;
  }

  async #noteFailure(query: Query, error: UrlError, last: Stored | undefined): Promise<Lookup> {
    const { key, options } = query;
    if (error.code !== 'robots') {
      const entry: Entry = { kind: 'unreachable', error: error.toInfo(), retryable: error.retryable };
      // The failure must be gone by the first retry, or that would be spent without a request.
      const keepMs = Math.min(UNREACHABLE_MS, options.retryDelay / 2);
      if (error.retryable && keepMs >= 1) await this.#store.set(key, JSON.stringify(entry), keepMs);
      throw error;
    }
    const before: Entry | undefined = last && JSON.parse(last.value);
    const failures = before?.kind === 'trouble' ? before.failures + 1 : 1;
    const value = JSON.stringify({ kind: 'trouble', message: error.message, failures } satisfies Entry);
    // Keep a failure for longer than the wait for the host's next turn, or its count would never reach the retries.
    await this.#store.set(key, value, KEEP_MS + options.maxWait);
    return this.#interpret(query, { value, ageMs: 0 }) ?? { waitMs: 0 };
  }
}
