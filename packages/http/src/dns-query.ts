import type { RecordWithTtl } from 'node:dns';
import { Resolver } from 'node:dns/promises';
import { isIP } from 'node:net';
import { candidatesFor, type DnsConfig } from './dns-config.ts';
import { codeOf, isUnknownName } from './transport-error.ts';

export interface DnsAnswer {
  /** At least one, in the order to try them. */
  addresses: string[];
  /** 0 for an answer that may lack addresses, and so must not be cached. */
  ttlMs: number;
  /** IPv6 addresses that are still awaited, to try if the others fail. They join `addresses` when they come. */
  late?: Promise<string[]> | undefined;
}

/** The outcome of asking for one family of addresses. */
interface Reply {
  records: RecordWithTtl[];
  failure?: unknown;
}

/** How long IPv4 addresses wait for the IPv6 ones, as in RFC 8305. Some servers never answer for IPv6. */
const RESOLUTION_DELAY_MS = 50;
/** How much longer the IPv6 query stays open after that. It holds a socket meanwhile. */
const LATE_MS = 2000;
/** The shortest time for which a complete answer is cached. */
export const MIN_TTL_MS = 5000;
const SERVER_TROUBLE: ReadonlySet<string> = new Set(['ETIMEOUT', 'ESERVFAIL', 'EREFUSED', 'ENOTIMP', 'ECONNREFUSED']);

export function isServerTrouble(thrown: unknown): boolean {
  return SERVER_TROUBLE.has(codeOf(thrown));
}

/**
 * One look-up at the name servers, which goes through the search list and the servers in the C library's order. It has
 * its own c-ares channel for each server, because a shared one learns: after one name's failure it prefers another
 * server, which may know other addresses, and after quick answers it gives up on a slow one in 250 ms.
 */
export class DnsQuery {
  readonly #config: DnsConfig;
  readonly #port: number;
  readonly #channels = new Map<string, Resolver>();
  #cancelled = false;

  constructor(config: DnsConfig, port: number) {
    this.#config = config;
    this.#port = port;
  }

  async run(hostname: string): Promise<DnsAnswer> {
    const candidates = candidatesFor(hostname, this.#config);
    const failures: unknown[] = [];
    let searching = true;
    for (const name of candidates) {
      if (!searching && name !== hostname) continue;
      const found = await this.#askForBoth(name);
      if (!Array.isArray(found)) return failures.some(isServerTrouble) ? Object.assign(found, { ttlMs: 0 }) : found;
      const failure = found.find((thrown) => !isUnknownName(thrown)) ?? found[0];
      if (!isUnknownName(failure) && !isServerTrouble(failure)) throw failure;
      // musl goes on only if the name does not exist. glibc gives up the search list only if no server answers.
      if (this.#config.libc === 'musl' && codeOf(failure) !== 'ENOTFOUND') throw failure;
      if (name !== hostname)
        searching = found.some((thrown) => isUnknownName(thrown) || codeOf(thrown) === 'ESERVFAIL');
      failures.push(failure);
    }
    throw candidates[0] === hostname ? failures[0] : (failures.find(isServerTrouble) ?? failures[0]);
  }

  cancel(): void {
    this.#cancelled = true;
    for (const channel of this.#channels.values()) channel.cancel();
  }

  /** A name's addresses, or the failure of each family. IPv4 is always waited for: many machines have nothing else. */
  async #askForBoth(name: string): Promise<DnsAnswer | unknown[]> {
    const pending = this.#ask(name, 'resolve6');
    const ipv4 = await this.#ask(name, 'resolve4');
    const ipv6 = await (ipv4.records.length > 0 ? within(RESOLUTION_DELAY_MS, pending) : pending);
    const records = [...ipv4.records, ...(ipv6?.records ?? [])];
    if (records.length === 0) return [ipv4.failure, ipv6?.failure];

    const ttlMs = Math.max(Math.min(...records.map(({ ttl }) => ttl)) * 1000, MIN_TTL_MS);
    const answer: DnsAnswer = { addresses: addressesOf(records), ttlMs: isServerTrouble(ipv4.failure) ? 0 : ttlMs };
    if (ipv6 !== undefined) return answer;
    answer.late = within(LATE_MS, pending).then((reply) => {
      const late = addressesOf(reply?.records ?? []);
      answer.addresses = [...answer.addresses, ...late];
      answer.late = undefined;
      return late;
    });
    return answer;
  }

  async #ask(name: string, method: 'resolve4' | 'resolve6'): Promise<Reply> {
    const { servers, attempts } = this.#config;
    let failure: unknown;
    for (let turn = 0; turn < servers.length * attempts; turn++) {
      if (this.#cancelled) return { records: [], failure: dnsFailure('ECANCELLED') };
      try {
        const records = await this.#channelTo(servers[turn % servers.length] as string)[method](name, { ttl: true });
        return records.length > 0 ? { records } : { records, failure: dnsFailure('ENODATA') };
      } catch (thrown) {
        if (!isServerTrouble(thrown)) return { records: [], failure: thrown };
        // Keep an answer from one server over the silence of the next, since it decides whether the search goes on.
        if (codeOf(failure) !== 'ESERVFAIL') failure = thrown;
      }
    }
    return { records: [], failure };
  }

  #channelTo(server: string): Resolver {
    let channel = this.#channels.get(server);
    if (channel === undefined) {
      channel = new Resolver({ timeout: this.#config.timeoutMs, tries: 1 });
      channel.setServers([`${isIP(server) === 6 ? `[${server}]` : server}:${this.#port}`]);
      this.#channels.set(server, channel);
    }
    return channel;
  }
}

export function dnsFailure(code: string): Error {
  return Object.assign(new Error(`the look-up ended with ${code}`), { code });
}

function addressesOf(records: RecordWithTtl[]): string[] {
  return records.map(({ address }) => address);
}

/** The reply, or undefined if it takes longer than `ms`. */
function within(ms: number, reply: Promise<Reply>): Promise<Reply | undefined> {
  return new Promise((resolve) => {
    const timer = setTimeout(() => resolve(undefined), ms);
    void reply.then(resolve).then(() => clearTimeout(timer));
  });
}
