import { setMaxListeners } from 'node:events';
import type { BatchRef } from '@fanfetch/core';
import type { Cluster } from '../cluster.ts';
import { Loop } from '../loop.ts';

/** Bounds how long a request stays in flight after its batch is cancelled. */
const CHECK_MS = 250;
const KEEP_IDLE_MS = 30_000;

export interface ActiveBatch {
  batch: BatchRef;
  /** Aborts when the batch is stopped or the worker hands its URLs back. */
  signal: AbortSignal;
}

interface Held {
  id: string;
  run: string;
  ready: Promise<ActiveBatch>;
  stopper: AbortController;
  users: number;
  usedAt: number;
}

/** The batches that one worker is serving: their options, read once, and word of their being stopped. */
export class ActiveBatches {
  readonly #cluster: Cluster;
  readonly #held = new Map<string, Held>();
  readonly #watch: Loop;
  #aborted = false;

  constructor(cluster: Cluster) {
    this.#cluster = cluster;
    // Polled, since a published message is lost on a connection that is being replaced.
    this.#watch = new Loop('watching batches', cluster.log, async () => {
      await Promise.all([...this.#held].map(([key, held]) => this.#check(key, held)));
      return CHECK_MS;
    });
  }

  async use<T>(id: string, run: string, work: (active: ActiveBatch) => Promise<T>): Promise<T> {
    const key = `${id} ${run}`;
    const held = this.#held.get(key) ?? this.#hold(key, id, run);
    held.users++;
    try {
      return await work(await held.ready);
    } finally {
      held.users--;
      held.usedAt = performance.now();
    }
  }

  /** Aborts everything in flight, and whatever starts later. */
  abort(): void {
    this.#aborted = true;
    for (const { stopper } of this.#held.values()) stopper.abort();
  }

  close(): Promise<void> {
    return this.#watch.stop();
  }

  #hold(key: string, id: string, run: string): Held {
    const stopper = new AbortController();
    setMaxListeners(0, stopper.signal);
    if (this.#aborted) stopper.abort();
    // Parsed again, so that a batch from an older release gets the defaults of options added since.
    const ready = this.#cluster.redis.hget(this.#cluster.batchKey(id), 'options').then((text) => ({
      batch: { id, run: Number(run), options: this.#cluster.jobs.options.parse(JSON.parse(text ?? 'null')) },
      signal: stopper.signal,
    }));
    ready.catch(() => this.#held.delete(key));
    const held = { id, run, ready, stopper, users: 0, usedAt: performance.now() };
    this.#held.set(key, held);
    return held;
  }

  async #check(key: string, held: Held): Promise<void> {
    if (held.users === 0) {
      if (performance.now() - held.usedAt > KEEP_IDLE_MS) this.#held.delete(key);
      return;
    }
    const [run, stop] = await this.#cluster.redis.hmget(this.#cluster.batchKey(held.id), 'run', 'stop');
    if (run === held.run && stop === null) return;
    held.stopper.abort();
    this.#held.delete(key);
  }
}
