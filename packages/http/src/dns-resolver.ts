import { lookup as systemLookup } from 'node:dns';
import type { LookupFunction } from 'node:net';
import { isLocalhost } from './address.ts';
import { type ConfigSources, type DnsConfig, DnsConfigFiles } from './dns-config.ts';
import { type DnsAnswer, DnsQuery, dnsFailure, isServerTrouble } from './dns-query.ts';
import { codeOf } from './transport-error.ts';

export interface NameResolver {
  resolve(hostname: string): Promise<DnsAnswer>;
  /** What the answers depend on. They are void once this gives another value. */
  settings?(): unknown;
  /** Gives a promise while a new look-up would have to wait behind many others. */
  caughtUp?(): Promise<void> | undefined;
  /** Ends the look-ups in progress. */
  cancel?(): void;
}

interface SystemSources extends ConfigSources {
  /** The name servers' port. */
  port?: number;
  lookup?: LookupFunction;
}

/** The TTL of answers that come without one. */
const DEFAULT_TTL_MS = 60_000;
/** The resolver is behind while more names than this wait for `dns.lookup`. */
const MAX_QUEUED = 32;

/** Adapts a function with the signature of `dns.lookup`. */
export function nodeResolver(lookup: LookupFunction): NameResolver {
  return {
    resolve: (hostname) =>
      new Promise((resolve, reject) => {
        lookup(hostname, { all: true }, (error, found) => {
          if (error) return reject(error);
          const addresses = typeof found === 'string' ? [found] : found.map(({ address }) => address);
          if (addresses.length > 0) resolve({ addresses, ttlMs: DEFAULT_TTL_MS });
          else reject(dnsFailure('ENODATA'));
        });
      }),
  };
}

/**
 * Resolves names as the system does, but mostly without `dns.lookup`. That blocks a thread of the pool which zlib uses,
 * and only two run at once, so two slow names would hold up all others. Where the system would read the hosts file and
 * then ask the name servers, this does the same on the event loop. `dns.lookup` gets all other names.
 */
export class SystemResolver implements NameResolver {
  readonly #files: DnsConfigFiles;
  readonly #system: NameResolver;
  readonly #port: number;
  readonly #queries = new Set<DnsQuery>();
  readonly #onCaughtUp: (() => void)[] = [];
  #queued = 0;

  constructor(sources: SystemSources = {}) {
    this.#files = new DnsConfigFiles(sources);
    this.#system = nodeResolver(sources.lookup ?? systemLookup);
    this.#port = sources.port ?? 53;
  }

  async resolve(hostname: string): Promise<DnsAnswer> {
    const config = this.settings();
    const listed = config.hosts.get(hostname);
    if (isLocalhost(hostname)) return { addresses: listed ?? ['127.0.0.1', '::1'], ttlMs: DEFAULT_TTL_MS };
    if (!config.covers(hostname)) return this.#queue(hostname);
    if (listed !== undefined) return { addresses: listed, ttlMs: DEFAULT_TTL_MS };
    try {
      return await this.#query(hostname, config);
    } catch (thrown) {
      const code = codeOf(thrown);
      // Do not repeat a plain failure with `dns.lookup`, which would fail the same way and hold a thread.
      const plain = code === 'ENOTFOUND' || code === 'ENODATA' || isServerTrouble(thrown);
      if (code === 'ECANCELLED' || (plain && !config.hasLaterSources)) throw thrown;
      return this.#system.resolve(hostname);
    }
  }

  settings(): DnsConfig {
    return this.#files.current();
  }

  caughtUp(): Promise<void> | undefined {
    return this.#queued > MAX_QUEUED ? new Promise((resolve) => this.#onCaughtUp.push(resolve)) : undefined;
  }

  cancel(): void {
    for (const query of this.#queries) query.cancel();
  }

  async #queue(hostname: string): Promise<DnsAnswer> {
    this.#queued++;
    try {
      return await this.#system.resolve(hostname);
    } finally {
      if (--this.#queued <= MAX_QUEUED) for (const resolve of this.#onCaughtUp.splice(0)) resolve();
    }
  }

  #query(hostname: string, config: DnsConfig): Promise<DnsAnswer> {
    const query = new DnsQuery(config, this.#port);
    const end = (): void => {
      this.#queries.delete(query);
      query.cancel();
    };
    this.#queries.add(query);
    const answer = query.run(hostname);
    answer.then(({ late }) => late).then(end, end);
    return answer;
  }
}
