import { messageOf, pause } from '@fanfetch/core';
import type { Cluster } from '../cluster.ts';
import { listServices } from '../maintenance/presence.ts';
import { runMaintenance } from '../maintenance/tasks.ts';
import {
  loadPage,
  needsStore,
  PAGE_ROWS,
  type Position,
  type ResultPage,
  readPages,
  type StoredPage,
} from './pages.ts';
import { RecentResults } from './recent-results.ts';

/** The time between two polls grows from the first to the second while no results come. */
const BUSY_POLL_MS = 10;
const IDLE_POLL_MS = 200;
/** Polls also get rarer with the number of followed batches, which keeps Redis's time for them constant. */
const POLL_MS_A_BATCH = 0.5;
const LONGEST_POLL_MS = 1000;
const POSITIONS_A_CALL = 250;

export interface PageRequest extends Position {
  /** The run that the follower has been reading, if it knows. */
  run: number | undefined;
  /** Read at once, and not at the next poll: the follower is new, or has more to read. */
  urgent: boolean;
}

export interface PolledPage {
  page: ResultPage;
  /** The batch has ended, or has every result and no aggregator to end it. */
  last: boolean;
}

/** One read, for all the followers that want it. */
interface Read extends PageRequest {
  answer: Promise<PolledPage>;
  resolve(page: PolledPage): void;
  reject(reason: unknown): void;
}

const pollers = new WeakMap<Cluster, LogPoller>();

/**
 * Reads the logs of batches for all the followers on one connection. One script call serves many batches, and followers
 * of one batch share what is read. A follower asks for a page only when it has dealt with the one before, so a slow one
 * holds up no other and has nothing queued for it. The poller runs only while some follower is waiting.
 */
export class LogPoller {
  readonly #cluster: Cluster;
  /** How many followers each batch has. */
  readonly #followers = new Map<string, number>();
  readonly #reads = new Map<string, Read>();
  readonly #recent = new RecentResults();
  #running = false;
  #resting: AbortController | undefined;
  #restMs = BUSY_POLL_MS;
  #polledAt = 0;
  #maintainAt = 0;

  private constructor(cluster: Cluster) {
    this.#cluster = cluster;
    // A Redis that comes back may have lost writes, and then logs those results again in another order.
    cluster.redis.on('close', () => this.#recent.clear());
  }

  static of(cluster: Cluster): LogPoller {
    const poller = pollers.get(cluster) ?? new LogPoller(cluster);
    pollers.set(cluster, poller);
    return poller;
  }

  /** Counts a follower of a batch, until the returned function is called. */
  join(id: string): () => void {
    const count = (by: number): void => {
      const followers = (this.#followers.get(id) ?? 0) + by;
      if (followers > 0) this.#followers.set(id, followers);
      else this.#followers.delete(id);
      if (this.#followers.size === 0) this.#recent.clear();
    };
    count(1);
    return () => count(-1);
  }

  /** Gives the page at a position, which is empty if the batch has logged nothing after it by the next poll. */
  read(request: PageRequest): Promise<PolledPage> {
    const page = this.#recent.pageAt(request, request.run);
    // The turn of the event loop keeps a follower that is far behind from starving the rest of the process.
    if (page) return new Promise((resolve) => setImmediate(resolve, { page, last: false }));

    const key = keyOf(request);
    const read = this.#reads.get(key) ?? newRead(request);
    this.#reads.set(key, read);
    if (request.urgent) {
      read.urgent = true;
      this.#restMs = BUSY_POLL_MS;
      this.#resting?.abort();
    }
    if (!this.#running) void this.#run();
    return read.answer;
  }

  async #run(): Promise<void> {
    this.#running = true;
    while (this.#reads.size > 0) {
      await this.#rest();
      const polling = this.#untilPoll() <= 0;
      const reads = [...this.#reads.values()].filter(({ urgent }) => urgent || polling);
      for (const read of reads) this.#reads.delete(keyOf(read));
      const found = await this.#serve(reads).catch((thrown) => {
        for (const { reject } of reads) reject(thrown);
        return true;
      });
      if (found) this.#restMs = BUSY_POLL_MS;
      if (!polling) continue;
      this.#polledAt = performance.now();
      if (!found) await this.#idle();
    }
    this.#running = false;
  }

  #untilPoll(): number {
    const leastMs = Math.min(this.#followers.size * POLL_MS_A_BATCH, LONGEST_POLL_MS);
    return this.#polledAt + Math.max(this.#restMs, leastMs) - performance.now();
  }

  /** Waits for the next poll or an urgent read, and then for the other followers that ask in the same turn. */
  async #rest(): Promise<void> {
    if (![...this.#reads.values()].some(({ urgent }) => urgent)) {
      this.#resting = new AbortController();
      await pause(Math.max(Math.ceil(this.#untilPoll()), 0), this.#resting.signal);
      this.#resting = undefined;
    }
    await new Promise(setImmediate);
  }

  /** Gives whether any follower got results, or its last page. */
  async #serve(reads: Read[]): Promise<boolean> {
    const cluster = this.#cluster;
    let found = false;
    let aggregator: Promise<boolean> | undefined;
    const hasAggregator = (): Promise<boolean> =>
      (aggregator ??= listServices(cluster).then((services) => services.some(({ role }) => role === 'aggregator')));
    for (let left = this.#serveRecent(reads); left.length > 0; ) {
      const positions = left.slice(0, POSITIONS_A_CALL).map(({ id, from }) => ({ id, from }));
      const pages = await readPages(cluster, { order: 'finish', count: PAGE_ROWS, positions });
      for (const [n, read] of left.slice(0, pages.length).entries()) {
        const stored = pages[n] ?? null;
        const answering = this.#answer(read, stored, hasAggregator);
        // A page that needs the store is not waited for, so that a slow store holds up no other follower.
        if (needsStore(stored) || (await answering)) found = true;
      }
      left = this.#serveRecent(left.slice(pages.length));
    }
    return found;
  }

  /** Answers the reads whose results were read for another follower meanwhile, and gives the rest. */
  #serveRecent(reads: Read[]): Read[] {
    return reads.filter((read) => {
      const page = this.#recent.pageAt(read, read.run);
      if (page) read.resolve({ page, last: false });
      return page === undefined;
    });
  }

  /**
   * Gives whether the followers got results, or their last page. A batch that is gone, or has a result that cannot be
   * read, fails only its own followers.
   */
  async #answer(read: Read, stored: StoredPage | null, hasAggregator: () => Promise<boolean>): Promise<boolean> {
    try {
      const page = await loadPage(this.#cluster, read, stored);
      if (stored && (this.#followers.get(read.id) ?? 0) > 1) this.#recent.add(read, page, stored);
      const last = page.drained && !page.more && (page.state !== 'running' || !(await hasAggregator()));
      read.resolve({ page, last });
      return last || page.results.length > 0;
    } catch (thrown) {
      read.reject(thrown);
      return false;
    }
  }

  /** Runs maintenance tasks while no results come, so that a deadline passes even when no service runs. */
  async #idle(): Promise<void> {
    this.#restMs = Math.min(this.#restMs * 1.5, IDLE_POLL_MS);
    if (performance.now() < this.#maintainAt) return;
    // A task that fails, as one may in a full Redis, is no reason to end a follower.
    const worked = await runMaintenance(this.#cluster).catch((thrown) => {
      this.#cluster.log.debug({ cause: messageOf(thrown) }, 'maintenance failed');
      return false;
    });
    if (worked) this.#polledAt = 0;
    else this.#maintainAt = performance.now() + IDLE_POLL_MS;
  }
}

function keyOf({ id, run, from }: PageRequest): string {
  return `${id} ${run} ${from}`;
}

function newRead(request: PageRequest): Read {
  const read = { ...request } as Read;
  read.answer = new Promise((resolve, reject) => Object.assign(read, { resolve, reject }));
  return read;
}
