import { type ContentFetcher, Pipeline, SaveFolder, type Step } from '@fanfetch/core';
import { saveFolderKey } from '@fanfetch/storage';
import { startDispatcher } from '../admission/dispatch.ts';
import { startReconciler } from '../admission/reconciler.ts';
import { sessionStoreOf } from '../batches/session-store.ts';
import type { Cluster } from '../cluster.ts';
import { RedisLimiter } from '../limiter/redis-limiter.ts';
import type { Loop, Stoppable } from '../loop.ts';
import { announce } from '../maintenance/presence.ts';
import { startMaintenance } from '../maintenance/tasks.ts';
import { startTicker } from '../schedules/ticker.ts';
import type { UrlQueue } from '../storage/queues.ts';
import { RedisStore } from '../storage/redis-store.ts';
import { ActiveBatches } from './active-batches.ts';
import { JobHandler } from './job-handler.ts';
import { QueueConsumer } from './queue-consumer.ts';
import { Stagger } from './stagger.ts';
import { StoreGate } from './store-gate.ts';

/** How a worker serves one queue. */
export interface QueueSettings {
  queue: UrlQueue;
  concurrency: number;
  fetcher: ContentFetcher;
}

export interface ClusterWorkerOptions {
  /** The queues to serve. The caller closes their fetchers. */
  queues: QueueSettings[];
  /** How long this worker's URLs stay locked after it dies. */
  leaseMs: number;
  /** Told how each step of a URL ended. If it throws, the URL fails. */
  onStep?: ((step: Step) => void) | undefined;
}

/**
 * One worker replica. Besides running jobs it admits URLs, reconciles, runs maintenance tasks and fires schedules, so
 * that results need no other process.
 */
export class ClusterWorker {
  readonly #cluster: Cluster;
  readonly #batches: ActiveBatches;
  readonly #storeGate: StoreGate | undefined;
  readonly #dispatcher: Loop;
  readonly #duties: Stoppable[];
  readonly #consumers: QueueConsumer[];
  #leave: (() => Promise<void>) | undefined;

  private constructor(cluster: Cluster, options: ClusterWorkerOptions) {
    this.#cluster = cluster;
    this.#batches = new ActiveBatches(cluster);
    this.#storeGate = cluster.objectStore && new StoreGate(cluster.objectStore, cluster.log);
    this.#dispatcher = startDispatcher(cluster);
    this.#duties = [this.#dispatcher, startMaintenance(cluster), startReconciler(cluster), startTicker(cluster)];
    this.#consumers = options.queues.map((settings) => this.#consume(settings, options));
  }

  static async start(cluster: Cluster, options: ClusterWorkerOptions): Promise<ClusterWorker> {
    const worker = new ClusterWorker(cluster, options);
    const slots = Object.fromEntries(options.queues.map(({ queue, concurrency }) => [queue, concurrency]));
    const processors = cluster.jobs.names();
    worker.#leave = await announce(cluster, () => ({
      role: 'worker',
      slots,
      processors,
      inFlight: worker.inFlight,
      saving: worker.#storeGate && { problems: worker.#storeGate.problems() },
    }));
    await Promise.all(worker.#consumers.map((consumer) => consumer.ready()));
    return worker;
  }

  get inFlight(): number {
    return this.#consumers.reduce((sum, consumer) => sum + consumer.inFlight, 0);
  }

  /** Takes no more URLs. Those that have not finished within `graceMs` are put back, with no attempt spent. */
  async stop(graceMs: number): Promise<void> {
    const grace = setTimeout(() => this.#batches.abort(), graceMs);
    await Promise.all(this.#consumers.map((consumer) => consumer.close()));
    clearTimeout(grace);
    await this.#leave?.();
    await Promise.all([this.#batches.close(), ...this.#duties.map((duty) => duty.stop())]);
  }

  #consume({ queue, concurrency, fetcher }: QueueSettings, { leaseMs, onStep }: ClusterWorkerOptions): QueueConsumer {
    const cluster = this.#cluster;
    const [limiter, store] = [new RedisLimiter(cluster), new RedisStore(cluster)];
    const { objectStore } = cluster;
    const saveFolderOf = (save: string) => objectStore && new SaveFolder(objectStore, saveFolderKey(save));
    const handler = new JobHandler({
      cluster,
      pipeline: new Pipeline({
        fetcher,
        jobs: cluster.jobs,
        limiter,
        store,
        log: cluster.log,
        saveFolderOf,
        sessionStoreOf: (batch) => sessionStoreOf(cluster, batch),
      }),
      batches: this.#batches,
      stagger: new Stagger(concurrency),
      processors: cluster.jobs.names(),
      storeGate: this.#storeGate,
      onStep,
    });
    return new QueueConsumer(cluster, { queue, concurrency, leaseMs, handler, onRoom: () => this.#dispatcher.nudge() });
  }
}
