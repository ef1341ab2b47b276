// BullMQ is used only through its public API. Adding and completing jobs in our own scripts would save a worker and
// Redis about 0.1 ms of CPU a URL each, but would tie fanfetch to one version of BullMQ's keys.
// Backoffs and rate limits are kept in the backlogs, on Redis's clock. Each worker sets and promotes BullMQ's delayed
// jobs by its own clock, and BullMQ's limiter is for a whole queue, not for a host.
import { type BatchOptions, maskSecrets, needsBrowser } from '@fanfetch/core';
import type { Queue } from 'bullmq';
import type { Cluster } from '../cluster.ts';
import { DEFAULT_QUEUE } from '../storage/constants.ts';
import { URL_QUEUES, type UrlQueue } from '../storage/queues.ts';

const MAX_NAME_LENGTH = 200;

/** One admission of one URL. A job's id holds it, and is all that a worker reads of the job. */
export interface Admission {
  batch: string;
  index: string;
  fencingToken: string;
}

export type PausedQueues = Partial<Record<UrlQueue, boolean>>;

export function queueOf(options: BatchOptions): UrlQueue {
  return needsBrowser(options) ? 'render' : DEFAULT_QUEUE;
}

export function jobIdOf({ batch, index, fencingToken }: Admission): string {
  return `${batch}-${index}-${fencingToken}`;
}

/** Gives nothing for a job that was added by hand. */
export function admissionOf(jobId: string | undefined): Admission | undefined {
  const [, batch, index, fencingToken] = /^(\w+)-(\d+)-(\d+)$/.exec(jobId ?? '') ?? [];
  return batch && index && fencingToken ? { batch, index, fencingToken } : undefined;
}

/** The job for an admitted URL. Its name and data are for people: the name is the URL, repeated in the data if cut. */
export function jobFor(admission: Admission, fullUrl: string): Parameters<Queue['addBulk']>[0][number] {
  const url = maskSecrets(fullUrl);
  return {
    name: url.slice(0, MAX_NAME_LENGTH),
    data: {
      batch: admission.batch,
      index: Number(admission.index),
      url: url.length > MAX_NAME_LENGTH ? url : undefined,
    },
    opts: { jobId: jobIdOf(admission) },
  };
}

/**
 * Which queues must hold no waiting jobs because they are paused. Such jobs would keep their hosts' concurrency from
 * the batches of other queues.
 */
export async function readPausedQueues(cluster: Cluster): Promise<PausedQueues> {
  return Object.fromEntries(
    await Promise.all(URL_QUEUES.map(async (name) => [name, await cluster.queue(name).isPaused()])),
  );
}
