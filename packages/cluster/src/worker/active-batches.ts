import { setMaxListeners } from 'node:events';
import type { BatchOptions, BatchRef } from '@fanfetch/core';
import { UnknownBatchError } from '../batches/errors.ts';
import type { Cluster } from '../cluster.ts';
import { Loop } from '../loop.ts';
import { parseStored } from '../storage/codec.ts';
import { rethrowForStep } from '../storage/errors.ts';

/** How often batches are checked for being stopped, and so how long a request stays in flight after a cancel. */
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

/** The batches that one worker is serving. It reads their options once, and aborts their URLs when they are stopped. */
export class ActiveBatches {
  readonly #cluster: Cluster;
  readonly #held = new Map<string, Held>();
  readonly #poller: Loop;
  #aborted = false;

  constructor(cluster: Cluster) {
    this.#cluster = cluster;
    // Polling is used in place of pub/sub, whose messages are lost while a connection is being replaced.
    this.#poller = new Loop('checking for stopped batches', cluster.log, async () => {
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
    return this.#poller.stop();
  }

  #hold(key: string, id: string, run: string): Held {
    const stopper = new AbortController();
    setMaxListeners(0, stopper.signal);
    if (this.#aborted) stopper.abort();
    const ready = this.#readOptions(id).then((options) => ({
      batch: { id, run: Number(run), options },
      signal: stopper.signal,
    }));
    ready.catch(() => this.#held.delete(key));
    const held = { id, run, ready, stopper, users: 0, usedAt: performance.now() };
    this.#held.set(key, held);
    return held;
  }

  /** The options are parsed again, so that a batch from an older version gets the defaults of options added since. */
  async #readOptions(id: string): Promise<BatchOptions> {
    const cluster = this.#cluster;
    const [run, text] = await cluster.redis
      .hmget(cluster.batchKey(id), 'run', 'options')
      .catch((thrown) => rethrowForStep(cluster.explain(thrown)));
    if (!run) throw new UnknownBatchError(id);
    if (!text) throw new Error('the batch has no stored options');
    return cluster.jobs.options.parse(parseStored(text, 'options'));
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
