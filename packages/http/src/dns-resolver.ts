import { type RecordWithTtl, lookup as systemLookup } from 'node:dns';
import { Resolver } from 'node:dns/promises';
import { readFileSync } from 'node:fs';
import { isIP, type LookupFunction } from 'node:net';
import { isLocalhost } from './address.ts';
import { codeOf, isUnknownName } from './transport-error.ts';

interface DnsAnswer {
  /** At least one, in the order to try them. */
  addresses: string[];
  ttlMs: number;
}

export interface NameResolver {
  resolve(hostname: string): Promise<DnsAnswer>;
  /** Ends the look-ups in progress. */
  cancel?(): void;
}

interface SystemSources {
  hostsFile?: string;
  nameServers?: string[];
  lookup?: LookupFunction;
}

/** The TTL of answers that come without one. */
const DEFAULT_TTL_MS = 60_000;
/** How long one family's addresses wait for the other's, as in RFC 8305. Some servers never answer for IPv6. */
const RESOLUTION_DELAY_MS = 50;
/** Matches names that are not sent to a name server: those without a dot, and those of multicast DNS. */
const LOCAL_NAME = /^[^.]+$|\.local\.?$/;

/** Adapts a function with the signature of `dns.lookup`. */
export function nodeResolver(lookup: LookupFunction): NameResolver {
  return {
    resolve: (hostname) =>
      new Promise((resolve, reject) => {
        lookup(hostname, { all: true }, (error, found) => {
          if (error) return reject(error);
          const addresses = typeof found === 'string' ? [found] : found.map(({ address }) => address);
          if (addresses.length > 0) resolve({ addresses, ttlMs: DEFAULT_TTL_MS });
          else reject(Object.assign(new Error(`${hostname} has no address`), { code: 'ENODATA' }));
        });
      }),
  };
}

/**
 * Resolves names as the system does, but mostly without `dns.lookup`. That blocks a thread of the pool which zlib uses,
 * and only two run at once, so two slow names would hold up all others. The hosts file comes first, then the name
 * servers, on the event loop. `dns.lookup` gets only names that those do not know: search domains, multicast DNS, a
 * VPN's names.
 */
export class SystemResolver implements NameResolver {
  readonly #sources: SystemSources;
  readonly #system: NameResolver;
  #nameServers: Resolver | undefined;
  #hosts: { names: Map<string, string[]>; readAt: number } | undefined;

  constructor(sources: SystemSources = {}) {
    this.#sources = sources;
    this.#system = nodeResolver(sources.lookup ?? systemLookup);
  }

  async resolve(hostname: string): Promise<DnsAnswer> {
    const listed = this.#listed(hostname) ?? (isLocalhost(hostname) ? ['127.0.0.1', '::1'] : undefined);
    if (listed !== undefined) return { addresses: listed, ttlMs: DEFAULT_TTL_MS };
    if (LOCAL_NAME.test(hostname)) return this.#system.resolve(hostname);
    try {
      return await this.#query(hostname);
    } catch (thrown) {
      // Do not fall back after a timeout or a server failure: `dns.lookup` would fail the same way, and hold a thread.
      if (['ETIMEOUT', 'ESERVFAIL', 'ECANCELLED'].includes(codeOf(thrown))) throw thrown;
      return this.#system.resolve(hostname).catch((second) => {
        throw isUnknownName(thrown) ? thrown : second;
      });
    }
  }

  cancel(): void {
    this.#nameServers?.cancel();
  }

  #listed(hostname: string): string[] | undefined {
    const now = performance.now();
    if (this.#hosts === undefined || now - this.#hosts.readAt > DEFAULT_TTL_MS) {
      this.#hosts = { names: readHostsFile(this.#sources.hostsFile ?? HOSTS_FILE), readAt: now };
    }
    return this.#hosts.names.get(hostname.replace(/\.$/, ''));
  }

  async #query(hostname: string): Promise<DnsAnswer> {
    if (this.#nameServers === undefined) {
      this.#nameServers = new Resolver({ timeout: 2000, tries: 2 });
      if (this.#sources.nameServers) this.#nameServers.setServers(this.#sources.nameServers);
    }
    const records = await gather([
      this.#nameServers.resolve4(hostname, { ttl: true }),
      this.#nameServers.resolve6(hostname, { ttl: true }),
    ]);
    return {
      addresses: records.map(({ address }) => address),
      ttlMs: Math.min(...records.map(({ ttl }) => ttl)) * 1000,
    };
  }
}

/**
 * Collects the records of all queries that answer soon after the first. If there are none it throws, and prefers a
 * temporary failure to "no such name".
 */
async function gather(queries: Promise<RecordWithTtl[]>[]): Promise<RecordWithTtl[]> {
  const answers: RecordWithTtl[][] = [];
  const failures: unknown[] = [];
  let timer: NodeJS.Timeout | undefined;
  await new Promise((resolve) => {
    const waits = queries.map(async (query, index) => {
      answers[index] = await query.catch((thrown) => {
        failures.push(thrown);
        return [];
      });
      if (answers[index].length > 0) timer ??= setTimeout(resolve, RESOLUTION_DELAY_MS);
    });
    void Promise.all(waits).then(resolve);
  });
  clearTimeout(timer);
  const records = answers.flat();
  if (records.length > 0) return records;
  const none = Object.assign(new Error('no address records'), { code: 'ENODATA' });
  throw failures.find((thrown) => !isUnknownName(thrown)) ?? failures[0] ?? none;
}

const HOSTS_FILE =
  process.platform === 'win32' ? `${process.env.SystemRoot}\\System32\\drivers\\etc\\hosts` : '/etc/hosts';

/** Reads the addresses of each name in a hosts file. An unreadable file gives an empty map. */
function readHostsFile(path: string): Map<string, string[]> {
  const hosts = new Map<string, string[]>();
  let text: string;
  try {
    text = readFileSync(path, 'utf8');
  } catch {
    return hosts;
  }
  for (const line of text.toLowerCase().split('\n')) {
    const [address = '', ...names] = line.replace(/#.*/s, '').trim().split(/\s+/);
    if (isIP(address) === 0) continue;
    for (const name of names) hosts.set(name, [...(hosts.get(name) ?? []), address]);
  }
  return hosts;
}
