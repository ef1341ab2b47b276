// What the scheduler keeps for each batch, host and backlog.
import type { BatchRef, DomainOf, Pace } from '@fanfetch/core';
import { Fifo } from './fifo.ts';
import type { Entry } from './ledger.ts';

/** What the scheduler needs of a batch. */
export interface Scheduled extends BatchRef {
  /** False while the batch has too many unread results. */
  readonly wantsResults: boolean;
  /** False for an entry that got its result while it waited. */
  isOpen(entry: Entry): boolean;
  /** Runs one step of an entry. Must not reject. */
  execute(entry: Entry, host: string): Promise<void>;
}

export interface Host {
  name: string;
  inFlight: number;
  /** The backlogs that wait for this host, in the order in which they take turns. */
  waiting: Set<Backlog>;
  backlogs: number;
}

/**
 * The waiting URLs of one batch and stage for one host. Where domains have limits, a domain is a `Host` too. Its
 * backlog holds no URLs, but the backlogs of its hosts that are parked until the domain has room.
 */
export interface Backlog {
  key: string;
  host: Host;
  queues: BatchQueues;
  stage: string | undefined;
  entries: Fifo<Entry>;
  /** When it joined its batch's `ready` queue, while it is there. */
  readySince: number | undefined;
  timer: NodeJS.Timeout | undefined;
  /** The name of the host's domain, where domains have limits. */
  domain: string | undefined;
  parkedAt: Place | undefined;
  /** Whether it goes first when it is next parked, since it holds a URL that has had its turn at the domain. */
  resumes: boolean;
  /** Only in a domain's backlog. Those that have had their turn, and then had to wait for their host, go first. */
  parked: { resumed: Fifo<Place>; others: Fifo<Place> } | undefined;
}

/** A backlog's place among those parked at a domain's backlog. It is void once the backlog has a better one. */
interface Place {
  backlog: Backlog;
  domain: Backlog;
  resumed: boolean;
}

/** The scheduler's state for one batch. */
export interface BatchQueues {
  batch: Scheduled;
  domainOf: DomainOf | undefined;
  backlogs: Map<string, Backlog>;
  ready: Fifo<Backlog>;
  paces: Map<string | undefined, Pace>;
  timers: Set<NodeJS.Timeout>;
  awaitingGroup: boolean;
}

export function emptyBacklog({
  key,
  host,
  queues,
  stage,
}: Pick<Backlog, 'key' | 'host' | 'queues' | 'stage'>): Backlog {
  return {
    key,
    host,
    queues,
    stage,
    entries: new Fifo(),
    readySince: undefined,
    timer: undefined,
    domain: undefined,
    parkedAt: undefined,
    resumes: false,
    parked: undefined,
  };
}

/** Parks a host's backlog at its domain's. With `resumed` it goes before those that have yet to have a turn. */
export function park(backlog: Backlog, domain: Backlog, resumed: boolean): void {
  const place = { backlog, domain, resumed };
  domain.parked ??= { resumed: new Fifo(), others: new Fifo() };
  domain.parked[resumed ? 'resumed' : 'others'].push(place);
  backlog.parkedAt = place;
  backlog.resumes = false;
}

/** Takes out the first of the backlogs that are parked at a domain's. */
export function unparkFirst({ parked }: Backlog): Backlog | undefined {
  for (;;) {
    const place = parked?.resumed.shift() ?? parked?.others.shift();
    if (place === undefined) return undefined;
    if (place.backlog.parkedAt !== place) continue;
    place.backlog.parkedAt = undefined;
    return place.backlog;
  }
}

/** Void places count too. */
export function countParked({ parked }: Backlog): number {
  return parked ? parked.resumed.size + parked.others.size : 0;
}
