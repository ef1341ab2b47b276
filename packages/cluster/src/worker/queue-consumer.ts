import type { Conclusion } from '@fanfetch/core';
import { type Job, UnrecoverableError, type Worker } from 'bullmq';
import { type Admission, admissionOf } from '../admission/jobs.ts';
import type { Cluster } from '../cluster.ts';
import { Loop } from '../loop.ts';
import { KEPT_JOBS, startQueueWorker, type UrlQueue } from '../storage/queues.ts';
import type { JobHandler } from './job-handler.ts';
import { extendClaims } from './url-writes.ts';

const RENEWALS_A_LEASE = 3;

export interface QueueConsumerOptions {
  queue: UrlQueue;
  concurrency: number;
  leaseMs: number;
  handler: JobHandler;
  /** Told when a job is over, and its URL may have left room at its host. */
  onRoom(): void;
}

/** The return value of a job whose URL ended without failing. */
type JobSummary = Pick<Conclusion, 'outcome' | 'status'> & { ms: number | undefined };

/**
 * Runs the BullMQ jobs of one queue through a `JobHandler`. A job completes or fails after its URL's result is stored,
 * and only to show that result to Bull Board and `QueueEvents`: no batch depends on it.
 */
export class QueueConsumer {
  readonly #options: QueueConsumerOptions;
  readonly #worker: Worker;
  readonly #renewer: Loop;
  /** When each job under way began. */
  readonly #running = new Map<Admission, number>();

  constructor(cluster: Cluster, options: QueueConsumerOptions) {
    const { queue, concurrency, leaseMs } = options;
    this.#options = options;
    // Opening the queue stores its settings, among them how many events it keeps.
    cluster.queue(queue);
    this.#worker = startQueueWorker(cluster, queue, (job, lockToken) => this.#run(job, lockToken ?? ''), {
      concurrency,
      lockDuration: leaseMs,
      lockRenewTime: leaseMs / RENEWALS_A_LEASE,
      stalledInterval: Math.min(Math.ceil(leaseMs / 2), cluster.waits.reconcileMs),
      // A stalled job must run again, so that its claim can count the loss and return the URL to its backlog.
      maxStalledCount: 10,
      removeOnComplete: { count: KEPT_JOBS },
      removeOnFail: { count: KEPT_JOBS },
    });
    this.#renewer = new Loop('renewing claims', cluster.log, () => this.#renewClaims(cluster));
  }

  get inFlight(): number {
    return this.#running.size;
  }

  ready(): Promise<void> {
    return this.#worker.waitUntilReady();
  }

  /** Takes no more jobs, and resolves when those under way are over. */
  async close(): Promise<void> {
    await this.#worker.close();
    await this.#renewer.stop();
  }

  /** Keeps the URLs of long jobs, whose locks may have expired in an outage. Gives when to do so again. */
  async #renewClaims(cluster: Cluster): Promise<number> {
    const { leaseMs } = this.#options;
    const everyMs = leaseMs / RENEWALS_A_LEASE;
    const admissions = [...this.#running].filter(([, at]) => performance.now() - at >= everyMs).map(([held]) => held);
    if (admissions.length > 0) await extendClaims(cluster, { admissions, leaseMs });
    return everyMs;
  }

  async #run(job: Job, lockToken: string): Promise<JobSummary | undefined> {
    const admission = admissionOf(job.id);
    if (admission === undefined)
      throw new UnrecoverableError('this job belongs to no batch; add URLs with "fanfetch submit"');

    this.#running.set(admission, performance.now());
    const { handler, leaseMs } = this.#options;
    const handled = await handler.handle(admission, lockToken, leaseMs).finally(() => {
      this.#running.delete(admission);
      this.#options.onRoom();
    });
    // Only a job that was retried by hand has made attempts.
    if (handled === 'stale' && job.attemptsMade > 0)
      throw new UnrecoverableError(`this URL has its result; run it again with "fanfetch retry ${admission.batch}"`);
    if (handled === 'stale' || handled === 'waiting') {
      // This job has no result to show, so it is not kept.
      job.opts.removeOnComplete = true;
      return undefined;
    }
    const { outcome, status, attempts } = handled;
    if (outcome === 'failed') throw failureOf(handled);
    return { outcome, status, ms: attempts.at(-1)?.ms };
  }
}

/** The error of a failed URL's job. Its stack, which Bull Board shows, lists the attempts. */
function failureOf({ error, attempts }: Conclusion): Error {
  const failure = new UnrecoverableError(`${error?.code}: ${error?.message}`);
  const lines = attempts.map(({ at, ms, error: cause }, n) => `attempt ${n + 1} at ${at}, ${ms} ms: ${cause?.message}`);
  failure.stack = [failure.message, ...lines].join('\n');
  return failure;
}
