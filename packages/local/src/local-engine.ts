import {
  type BatchEnding,
  type BatchOptions,
  type BatchRef,
  batchWebhook,
  type ContentFetcher,
  type Engine,
  type JobCatalog,
  type Logger,
  loadDomainOf,
  Pipeline,
  type Result,
  type Rows,
  type Run,
  type SharedStore,
  silentLogger,
  stagesOf,
  type Tally,
  type Webhook,
} from '@fanfetch/core';
import type { BatchJournal } from './journal/batch-journal.ts';
import { type Dependencies, LocalBatch } from './local-batch.ts';
import { MemoryLimiter } from './memory-limiter.ts';
import { SaveFolders } from './save-folders.ts';
import { Scheduler } from './scheduler.ts';
import { MemorySessionStore, MemoryStore } from './stores.ts';

export interface LocalEngineOptions {
  /** The fetcher, which is closed with the engine. */
  fetcher: ContentFetcher;
  jobs: JobCatalog;
  /** URLs in flight at once, over all batches. */
  concurrency: number;
  /** URLs of one registrable domain in flight at once, over all batches. By default there is no such limit. */
  domainConcurrency?: number | undefined;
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
  readonly #saveFolders = new Map<BatchRef, SaveFolders>();
  readonly #endings = new Set<Promise<void>>();
  readonly #dependencies: Dependencies;

  constructor(options: LocalEngineOptions) {
    const { fetcher, jobs, concurrency, domainConcurrency, store = new MemoryStore(), log = silentLogger } = options;
    const limiter = new MemoryLimiter();
    this.#options = options;
    const saveFolderOf = (save: string, batch: BatchRef) => this.#saveFolders.get(batch)?.get(save);
    // The pipeline holds a session no longer than its batch, which is always one of this engine's.
    const sessionStoreOf = (batch: BatchRef) =>
      new MemorySessionStore((message) => (batch as LocalBatch).failLogin(message));
    this.#dependencies = {
      jobs,
      pipeline: new Pipeline({ fetcher, jobs, limiter, store, log, saveFolderOf, sessionStoreOf }),
      limiter,
      scheduler: new Scheduler(concurrency, limiter, domainConcurrency),
      batches: this.#batches,
    };
  }

  async run(rows: Rows, options: BatchOptions, signal?: AbortSignal, journal?: BatchJournal): Promise<Run> {
    const { jobs, notify, domainConcurrency } = this.#options;
    // Refuse an unknown job, or options that do not suit it, before any request.
    await Promise.all(stagesOf(options).map((stage) => jobs.resolve(stage)));
    const domainOf = options.rateBy === 'domain' || domainConcurrency ? await loadDomainOf() : undefined;
    const saveFolders = await SaveFolders.open(options);
    const batch = new LocalBatch({ ...this.#dependencies, domainOf, journal }, rows, options, signal);
    this.#batches.add(batch);
    this.#saveFolders.set(batch, saveFolders);
    const ending = this.#release(batch).finally(() => this.#endings.delete(ending));
    this.#endings.add(ending);
    const { webhook, webhookFormat, name } = options;
    if (webhook === undefined || notify === undefined) return batch;
    return reportedRun(batch, jobs.tally(options.processor), (ending) => {
      const delivery = notify(batchWebhook({ url: webhook, format: webhookFormat }, { ...ending, name })).finally(() =>
        this.#deliveries.delete(delivery),
      );
      this.#deliveries.add(delivery);
    });
  }

  async close(): Promise<void> {
    for (const batch of this.#batches) batch.ignoreBackpressure();
    await Promise.all(this.#endings);
    await Promise.all(this.#deliveries);
    await this.#options.fetcher.close?.();
  }

  /** Closes a batch's stores once it has ended, and the files that a stop left unfinished have been removed. */
  async #release(batch: LocalBatch): Promise<void> {
    await batch.finished;
    this.#batches.delete(batch);
    const saveFolders = this.#saveFolders.get(batch);
    this.#saveFolders.delete(batch);
    await saveFolders?.close();
  }
}

/** Wraps a run so that it calls `onEnd` once its reader has had the last result, or has stopped reading. */
function reportedRun(run: Run, tally: Tally, onEnd: (ending: BatchEnding) => void): Run {
  async function* results(): AsyncGenerator<Result> {
    let whole = false;
    try {
      for await (const result of run) {
        tally.add(result);
        yield result;
      }
      whole = true;
    } finally {
      onEnd(endingOf(run, tally, whole));
    }
  }
  // Use a proxy and not a copy, since the run's other properties change.
  return new Proxy(run, { get: (_, name) => (name === Symbol.asyncIterator ? results : Reflect.get(run, name)) });
}

function endingOf({ id, total, capped, reason: stop }: Run, tally: Tally, whole: boolean): BatchEnding {
  const { ok, failed, skipped } = tally.counts();
  // Count a result that was never read as cancelled.
  const cancelled = total - ok - failed - skipped;
  const reason = stop ?? (cancelled > 0 || !whole ? 'cancelled' : null);
  const state = reason === null ? 'completed' : 'cancelled';
  const endedAt = new Date().toISOString();
  return { id, state, total, ok, failed, skipped, cancelled, capped, reason, run: 1, endedAt, ...tally.breakdown() };
}
