import { type ContentFetcher, Pipeline, type Step, sleep } from '@fanfetch/core';
import type { Cluster } from '../cluster.ts';
import { dispatch } from '../dispatch.ts';
import { startJanitor } from '../janitor.ts';
import type { UrlQueue } from '../jobs.ts';
import { Loop } from '../loop.ts';
import { announce } from '../presence.ts';
import { startReconciler } from '../reconciler.ts';
import { startTicker } from '../schedules/ticker.ts';
import { ActiveBatches } from './active-batches.ts';
import { JobHandler } from './job-handler.ts';
import { RedisLimiter } from './redis-limiter.ts';
import { RedisStore } from './redis-store.ts';
import { Stagger } from './stagger.ts';
import { UrlJobs } from './url-jobs.ts';

/** How soon an idle worker notices what became due through another process. */
const IDLE_DISPATCH_MS = 250;
/**
 * A full queue lasts well over this, so it need not be topped up after every URL. It must not run dry: BullMQ then
 * refills the slots one round trip at a time.
 */
const STOCKED_MS = 8;

export interface Station {
  queue: UrlQueue;
  concurrency: number;
  fetcher: ContentFetcher;
}

export interface ClusterWorkerOptions {
  /** The queues to serve. The caller closes their fetchers. */
  stations: Station[];
  /** How long this worker's URLs stay locked after it dies. */
  leaseMs: number;
  /** Told how each step of a URL ended. */
  onStep?: ((step: Step) => void) | undefined;
}

/** One worker replica. Besides running jobs it admits and repairs, so that no other process is needed for progress. */
export class ClusterWorker {
  readonly #cluster: Cluster;
  readonly #batches: ActiveBatches;
  readonly #dispatcher: Loop;
  readonly #upkeep: Pick<Loop, 'stop'>[];
  readonly #queues: UrlJobs[];
  #leave: (() => Promise<void>) | undefined;

  private constructor(cluster: Cluster, options: ClusterWorkerOptions) {
    this.#cluster = cluster;
    this.#batches = new ActiveBatches(cluster);
    this.#dispatcher = new Loop('dispatching', cluster.log, async () => {
      const { dueInMs, stocked } = await dispatch(cluster);
      if (stocked) await sleep(STOCKED_MS);
      return Math.min(stocked ? dueInMs - STOCKED_MS : dueInMs, IDLE_DISPATCH_MS);
    });
    this.#upkeep = [startJanitor(cluster), startReconciler(cluster), startTicker(cluster)];
    this.#queues = options.stations.map((station) => this.#serve(station, options));
  }

  static async start(cluster: Cluster, options: ClusterWorkerOptions): Promise<ClusterWorker> {
    const worker = new ClusterWorker(cluster, options);
    const slots = Object.fromEntries(options.stations.map(({ queue, concurrency }) => [queue, concurrency]));
    const processors = cluster.jobs.names();
    worker.#leave = await announce(cluster, () => ({ role: 'worker', slots, processors, inFlight: worker.inFlight }));
    await Promise.all(worker.#queues.map((jobs) => jobs.ready()));
    return worker;
  }

  get inFlight(): number {
    return this.#queues.reduce((sum, jobs) => sum + jobs.inFlight, 0);
  }

  /** Takes nothing new. What has not finished within `graceMs` is handed back, with no attempt spent. */
  async stop(graceMs: number): Promise<void> {
    const grace = setTimeout(() => this.#batches.abort(), graceMs);
    await Promise.all(this.#queues.map((jobs) => jobs.close()));
    clearTimeout(grace);
    await this.#leave?.();
    await Promise.all([this.#batches.close(), this.#dispatcher.stop(), ...this.#upkeep.map((loop) => loop.stop())]);
  }

  #serve({ queue, concurrency, fetcher }: Station, options: ClusterWorkerOptions): UrlJobs {
    const cluster = this.#cluster;
    const { leaseMs, onStep } = options;
    const [limiter, store] = [new RedisLimiter(cluster), new RedisStore(cluster)];
    const pipeline = new Pipeline({ fetcher, jobs: cluster.jobs, limiter, store, log: cluster.log });
    const handler = new JobHandler({
      cluster,
      pipeline,
      batches: this.#batches,
      stagger: new Stagger(concurrency),
      processors: cluster.jobs.names(),
      onStep,
    });
    return new UrlJobs(cluster, { queue, concurrency, leaseMs, handler, onRoom: () => this.#dispatcher.nudge() });
  }
}
