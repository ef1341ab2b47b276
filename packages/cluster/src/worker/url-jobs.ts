import type { Conclusion } from '@fanfetch/core';
import { type Job, UnrecoverableError, Worker } from 'bullmq';
import type { Cluster } from '../cluster.ts';
import { KEPT_JOBS, seatOf, type UrlQueue } from '../jobs.ts';
import type { Ending, JobHandler } from './job-handler.ts';
import { Completion, Turnover } from './turnover.ts';

export interface UrlJobsOptions {
  queue: UrlQueue;
  concurrency: number;
  leaseMs: number;
  handler: JobHandler;
  /** Told when a URL may have left room at its host. */
  onRoom(): void;
}

/** Runs the BullMQ jobs of one queue. A job's own outcome is only what Bull Board shows; no batch depends on it. */
export class UrlJobs {
  inFlight = 0;

  readonly #handler: JobHandler;
  readonly #turnover: Turnover;
  readonly #worker: Worker;

  constructor(cluster: Cluster, { queue, concurrency, leaseMs, handler, onRoom }: UrlJobsOptions) {
    this.#handler = handler;
    this.#turnover = new Turnover(cluster, queue, leaseMs, onRoom);
    // Opening the queue stores its settings, among them how few events it keeps.
    cluster.queue(queue);
    const options = {
      ...cluster.bullOptions,
      concurrency,
      lockDuration: leaseMs,
      lockRenewTime: leaseMs / 3,
      stalledInterval: Math.min(Math.ceil(leaseMs / 2), 2000),
      // A stalled job is run again only so that its claim can count the loss and give the URL a new one.
      maxStalledCount: 10,
      // Seconds, and shorter than the silence after which a connection is replaced.
      drainDelay: 2,
      runRetryDelay: 500,
      removeOnFail: { count: KEPT_JOBS },
    };
    this.#worker = new Worker(
      queue,
      (job, token) => this.#run(job, token ?? ''),
      options,
      this.#turnover.backendFactory,
    );
    this.#worker.on('error', (error) => cluster.log.debug({ queue, cause: error.message }, 'queue error'));
  }

  ready(): Promise<void> {
    return this.#worker.waitUntilReady();
  }

  /** Takes nothing new, and resolves when the jobs under way are over. */
  close(): Promise<void> {
    return this.#worker.close();
  }

  async #run(job: Job, token: string): Promise<Completion | undefined> {
    const seat = seatOf(job.id);
    const claim = await this.#turnover.claim(seat, token);
    if (seat === undefined)
      throw new UnrecoverableError('this job belongs to no batch; add URLs with "fanfetch submit"');
    if (claim[0] === 'stale' && job.attemptsMade > 0)
      throw new UnrecoverableError(`this URL has its result; run it again with "fanfetch retry ${seat.batch}"`);

    let ending: Ending | undefined;
    this.inFlight++;
    try {
      ending = await this.#handler.handle(seat, claim);
    } finally {
      this.inFlight--;
    }
    // The URL went back to its backlog, or has moved on without this job. Either way there is nothing to show.
    if (ending === undefined) return undefined;
    const { conclusion, recording } = ending;
    const { outcome, status, attempts } = conclusion;
    if (outcome !== 'failed') return new Completion({ outcome, status, ms: attempts.at(-1)?.ms }, recording);
    if (recording === undefined || (await this.#turnover.record(seat, recording))) throw failureOf(conclusion);
    return undefined;
  }
}

/** Shows the attempts where Bull Board would show a stack trace, which here says nothing. */
function failureOf({ error, attempts }: Conclusion): Error {
  const failure = new UnrecoverableError(`${error?.code}: ${error?.message}`);
  const lines = attempts.map(({ at, ms, error: cause }, n) => `attempt ${n + 1} at ${at}, ${ms} ms: ${cause?.message}`);
  failure.stack = [failure.message, ...lines].join('\n');
  return failure;
}
