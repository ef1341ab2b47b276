import {
  type BatchOptions,
  type Engine,
  OptionError,
  type Result,
  type Rows,
  type Run,
  type StopReason,
  stagesOf,
  UsageError,
} from '@fanfetch/core';
import { cancelBatch } from './batches/control.ts';
import { fillBatch, openBatch } from './batches/producer.ts';
import { followEachOnce } from './batches/results.ts';
import { saveFoldersOf } from './batches/saving.ts';
import type { Cluster } from './cluster.ts';
import { listServices } from './maintenance/presence.ts';

/**
 * Refuses options that the workers cannot serve: a folder to save in that is outside their store, and, if any worker is
 * running, a processor that none knows or saving when none has a store.
 */
export async function requireProcessors(cluster: Cluster, options: BatchOptions): Promise<void> {
  const stages = stagesOf(options);
  const folders = saveFoldersOf(options);
  const services = await listServices(cluster);
  const known = services.flatMap(({ processors }) => processors);
  if (folders.length > 0 && known.length > 0 && !services.some(({ saving }) => saving)) {
    throw new OptionError('save', 'needs workers that have a store; start them with --store DIR');
  }
  const unknown = known.length > 0 && stages.find(({ processor }) => !known.includes(processor));
  if (unknown)
    throw new UsageError(`no worker knows the processor "${unknown.processor}"; start them with --plugin FILE`);
}

/** Runs batches on a cluster's workers. It takes over the connection, and closes it in the end. */
export class ClusterEngine implements Engine {
  readonly cluster: Cluster;
  readonly #runs = new Set<ClusterRun>();

  constructor(cluster: Cluster) {
    this.cluster = cluster;
  }

  async run(rows: Rows, options: BatchOptions, signal?: AbortSignal): Promise<Run> {
    const { id } = await requireProcessors(this.cluster, options)
      .then(() => openBatch(this.cluster, options))
      .catch((thrown) => Promise.reject(this.cluster.explain(thrown)));
    const run = new ClusterRun(this.cluster, id, rows, options, signal);
    this.#runs.add(run);
    void run.finished.then(() => this.#runs.delete(run));
    return run;
  }

  async close(): Promise<void> {
    for (const run of this.#runs) run.readToEnd();
    await Promise.all([...this.#runs].map((run) => run.finished));
    await this.cluster.close();
  }
}

/** One batch: feeds its rows to Redis, and reads its results a little ahead of the caller. */
class ClusterRun implements Run {
  readonly id: string;
  total = 0;
  sealed = false;
  capped = false;
  reason: StopReason | null = null;
  /** Resolves when Redis is no longer needed. Results may still be unread. */
  readonly finished: Promise<void>;

  readonly #cluster: Cluster;
  readonly #abandoner = new AbortController();
  readonly #pages: Result[][] = [];
  #over: { failure?: unknown } | undefined;
  #readAhead = 2;
  #wakers: (() => void)[] = [];

  constructor(cluster: Cluster, id: string, rows: Rows, options: BatchOptions, signal?: AbortSignal) {
    this.#cluster = cluster;
    this.id = id;
    this.finished = this.#drive(rows, options, signal).then(
      () => this.#end({}),
      (failure) => this.#end({ failure: cluster.explain(failure) }),
    );
  }

  /** Reads the remaining results even if nobody takes them, so that a forgotten stream cannot hold up a shutdown. */
  readToEnd(): void {
    this.#readAhead = Number.POSITIVE_INFINITY;
    this.#changed();
  }

  async *[Symbol.asyncIterator](): AsyncIterator<Result> {
    try {
      while (this.#pages.length > 0 || !this.#over) {
        const page = this.#pages.shift();
        if (page) this.#changed();
        else await this.#nextChange();
        yield* page ?? [];
      }
      if ('failure' in this.#over) throw this.#over.failure;
    } finally {
      this.#abandoner.abort();
      this.#changed();
      await this.finished;
    }
  }

  async #drive(rows: Rows, options: BatchOptions, signal?: AbortSignal): Promise<void> {
    const [cluster, abandon] = [this.#cluster, this.#abandoner.signal];
    let cancelling: Promise<unknown> | undefined;
    // A failure to cancel is ignored here, since the same failure of Redis rejects the reading below.
    const cancel = (): void => {
      cancelling ??= cancelBatch(cluster, this.id).catch(() => {});
    };
    signal?.addEventListener('abort', cancel);
    if (signal?.aborted) {
      cancel();
      await cancelling;
    }
    const filling = fillBatch(cluster, this.id, rows, options, { abandon });
    filling.catch(() => {});
    try {
      for await (const page of followEachOnce(cluster, this.id)) {
        ({ total: this.total, sealed: this.sealed, capped: this.capped, reason: this.reason } = page);
        if (page.results.length > 0) this.#pages.push(page.results);
        this.#changed();
        while (this.#pages.length >= this.#readAhead && !abandon.aborted) await this.#nextChange();
        if (abandon.aborted) return cancel();
      }
      await filling;
    } finally {
      signal?.removeEventListener('abort', cancel);
      this.#abandoner.abort();
      await Promise.allSettled([filling, cancelling]);
    }
  }

  #end(over: { failure?: unknown }): void {
    this.#over = over;
    this.#changed();
  }

  #nextChange(): Promise<void> {
    return new Promise((resolve) => this.#wakers.push(resolve));
  }

  #changed(): void {
    for (const wake of this.#wakers.splice(0)) wake();
  }
}
