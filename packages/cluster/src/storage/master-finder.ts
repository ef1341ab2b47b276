/**
 * A namespace has one hash tag, so in cluster mode one master holds all of it, and plain connections to that master
 * serve it. ioredis's cluster client is not used, because it follows ASK while a slot migrates: a script, which names
 * only the namespace's prefix as its key, would then run on a node that has part of the keys.
 */
import { pause } from '@fanfetch/core';
import { type ConnectOptions, type Endpoint, formatEndpoint } from './address.ts';
import { RedisStateError, reasonOf, refusalOf, stateOf } from './errors.ts';
import { type Probed, probe, type Serving } from './probe.ts';
import { tlsForNode } from './tls.ts';

/** The least time from one search to the next. It bounds the connections that a process opens during an outage. */
const SEARCH_EVERY_MS = 400;
/** How long a node may be silent before the next one is asked as well. */
const HEAD_START_MS = 250;
/** How many nodes a search asks besides the last master. Later searches ask the others in turn. */
const OTHERS_A_SEARCH = 2;
const MAX_REDIRECTS = 4;

export interface FinderSettings {
  /** The login and TLS. */
  options: ConnectOptions;
  seeds: readonly Endpoint[];
  /** A key of the namespace that never exists. */
  key: string;
  /** Whether a replica will do. */
  readOnly: boolean;
  timeoutMs: number;
}

export interface Found extends Serving {
  node: Endpoint;
}

/** Finds the node that serves a namespace now. All connections of a process share its searches. */
export class MasterFinder {
  readonly #settings: FinderSettings;
  #last: Found | undefined;
  #nextOther = 0;
  #search: Promise<Found> | undefined;
  #searchedAt = Number.NEGATIVE_INFINITY;
  #stopping = new AbortController();

  constructor(settings: FinderSettings) {
    this.#settings = settings;
  }

  /** Gives the same promise until that rejects or is forgotten. */
  find(): Promise<Found> {
    if (this.#search !== undefined) return this.#search;
    const search = this.#askCandidates();
    search.catch(() => this.forget(search));
    this.#search = search;
    return search;
  }

  /** Makes the next `find` search again, unless a later search has already replaced this one. */
  forget(search: Promise<Found>): void {
    if (this.#search === search) this.#search = undefined;
  }

  /** Fails the search under way, and closes its connections. */
  abort(): void {
    this.#stopping.abort();
  }

  optionsFor(node: Endpoint): ConnectOptions & Endpoint {
    const { options, seeds } = this.#settings;
    return { ...options, ...node, tls: options.tls && tlsForNode(options.tls, node, seeds) };
  }

  async #askCandidates(): Promise<Found> {
    const stopping = new AbortController();
    const { signal } = stopping;
    this.#stopping = stopping;
    const restMs = this.#searchedAt + SEARCH_EVERY_MS - performance.now();
    if (restMs > 0) await pause(restMs, signal);
    this.#searchedAt = performance.now();

    const { key, timeoutMs } = this.#settings;
    const probes = new Map<string, Promise<Probed>>();
    const probeOnce = (node: Endpoint): Promise<Probed> => {
      const probed = probes.get(formatEndpoint(node)) ?? probe(this.optionsFor(node), key, { timeoutMs, signal });
      probes.set(formatEndpoint(node), probed);
      return probed;
    };

    const attempts: Promise<Found>[] = [];
    for (const node of this.#candidates()) {
      const attempt = this.#follow(node, probeOnce);
      attempts.push(attempt);
      const over = attempt.then(
        () => stopping.abort(),
        () => {},
      );
      await Promise.race([over, pause(HEAD_START_MS, signal)]);
      if (signal.aborted) break;
    }
    try {
      this.#last = await Promise.any(attempts);
      return this.#last;
    } catch (thrown) {
      const { errors } = thrown as AggregateError;
      throw errors.find(stateOf) ?? errors[0];
    } finally {
      stopping.abort();
    }
  }

  #candidates(): readonly Endpoint[] {
    const { seeds } = this.#settings;
    if (this.#last === undefined) return seeds;
    const { node, peers } = this.#last;
    const byAddress = new Map([...seeds, ...peers].map((other) => [formatEndpoint(other), other]));
    byAddress.delete(formatEndpoint(node));
    const others = [...byAddress.values()];
    const from = this.#nextOther % Math.max(others.length, 1);
    this.#nextOther = from + OTHERS_A_SEARCH;
    return [node, ...[...others.slice(from), ...others.slice(0, from)].slice(0, OTHERS_A_SEARCH)];
  }

  async #follow(first: Endpoint, probeOnce: (node: Endpoint) => Promise<Probed>): Promise<Found> {
    let node = first;
    for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
      const answer = await probeOnce(node).catch((cause: unknown) => {
        if (node === first || stateOf(cause)) throw cause;
        const where = `${formatEndpoint(node)}, which cannot be reached (${reasonOf(cause)})`;
        throw new RedisStateError(`is in cluster mode, and keeps this namespace on ${where}`, { passing: true });
      });
      if (!('movedTo' in answer)) return this.#accept({ ...answer, node });
      node = answer.movedTo;
    }
    throw refusalOf('MOVED');
  }

  #accept(found: Found): Found {
    const { seeds, readOnly } = this.#settings;
    // Servers that share no cluster would each hold other batches, and processes would part between them.
    if (!found.mayBeClustered && seeds.some((seed) => formatEndpoint(seed) !== formatEndpoint(found.node))) {
      throw new RedisStateError(
        `has the node ${formatEndpoint(found.node)}, which is not in cluster mode; list several addresses only for the nodes of one cluster`,
      );
    }
    if (found.replica && !readOnly) throw refusalOf('READONLY');
    return found;
  }
}
