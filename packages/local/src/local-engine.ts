import type { JobCatalog } from '@fanfetch/core';
import {
  type BatchOptions,
  batchWebhook,
  type ContentFetcher,
  type Engine,
  type Logger,
  Pipeline,
  type Rows,
  type Run,
  type SharedStore,
  silentLogger,
  stagesOf,
  type Webhook,
} from '@fanfetch/core';
import { type Dependencies, LocalBatch } from './local-batch.ts';
import { MemoryLimiter } from './memory-limiter.ts';
import { MemoryStore } from './memory-store.ts';
import { reportedRun } from './reported-run.ts';
import { Scheduler } from './scheduler.ts';

export interface LocalEngineOptions {
  /** Closed with the engine. */
  fetcher: ContentFetcher;
  jobs: JobCatalog;
  /** URLs in flight at once, over all batches. */
  concurrency: number;
  /** Where robots.txt files and cached results are kept. By default, in memory. */
  store?: SharedStore | undefined;
  log?: Logger | undefined;
  /** Delivers the webhook of a batch that has one, and never rejects. `close` waits for it. */
  notify?: ((webhook: Webhook) => Promise<void>) | undefined;
}

/** Runs batches in this process. They share its slots, its token buckets and its connections. */
export class LocalEngine implements Engine {
  readonly #options: LocalEngineOptions;
  readonly #batches = new Set<LocalBatch>();
  readonly #deliveries = new Set<Promise<void>>();
  readonly #dependencies: Dependencies;

  constructor(options: LocalEngineOptions) {
    const { fetcher, jobs, concurrency, store = new MemoryStore(), log = silentLogger } = options;
    const limiter = new MemoryLimiter();
    this.#options = options;
    this.#dependencies = {
      jobs,
      pipeline: new Pipeline({ fetcher, jobs, limiter, store, log }),
      scheduler: new Scheduler(concurrency, limiter),
      batches: this.#batches,
    };
  }

  async run(rows: Rows, options: BatchOptions, signal?: AbortSignal): Promise<Run> {
    const { jobs, notify } = this.#options;
    // Refuse an unknown job, or options that do not suit it, before any request.
    await Promise.all(stagesOf(options).map((stage) => jobs.resolve(stage)));
    const batch = new LocalBatch(this.#dependencies, rows, options, signal);
    this.#batches.add(batch);
    void batch.finished.then(() => this.#batches.delete(batch));
    const { webhook } = options;
    if (webhook === undefined || notify === undefined) return batch;
    return reportedRun(batch, jobs.tally(options.processor), (ending) => {
      const delivery = notify(batchWebhook(webhook, ending)).finally(() => this.#deliveries.delete(delivery));
      this.#deliveries.add(delivery);
    });
  }

  async close(): Promise<void> {
    for (const batch of this.#batches) batch.hurry();
    await Promise.all([...this.#batches].map((batch) => batch.finished));
    await Promise.all(this.#deliveries);
    await this.#options.fetcher.close?.();
  }
}
