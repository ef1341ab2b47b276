import { type BatchOptions, formatDuration, type StopReason, type Summary } from '@fanfetch/core';
import { queueOf } from '../admission/jobs.ts';
import type { Cluster } from '../cluster.ts';
import { listServices, type Service } from '../maintenance/presence.ts';
import { OUTCOME } from '../storage/constants.ts';
import type { UrlQueue } from '../storage/queues.ts';
import { defineListScript } from '../storage/script.ts';
import { checkBatchId, UnknownBatchError } from './errors.ts';

const FIELDS = [
  ...Object.values(OUTCOME),
  ...['state', 'total', 'capped', 'sealed', 'incomplete', 'stop'],
  ...['createdAt', 'endedAt', 'run', 'processor', 'queue', 'tally'],
] as const;

const NO_WORKER: Record<UrlQueue, string> = {
  urls: 'no worker is running; start one with "fanfetch worker"',
  render: 'no worker with a browser is running; start one with "fanfetch worker --render"',
};

export interface BatchStatus extends Summary {
  /** Rows without a result. */
  pending: number;
  /** All input has been read, so `total` can grow only by discovered URLs. */
  sealed: boolean;
  /** Why it is or will be `cancelled`. With `producer_lost` the input was cut short, and the rows it has all ran. */
  reason: StopReason | null;
  /** 1, and one more for each retry. */
  run: number;
  processor: string;
  createdAt: string;
  endedAt: string | null;
  /** What holds a running batch up, in words. */
  waitingFor: string[];
}

export interface HostStatus {
  host: string;
  /** URLs of this batch in the host's backlog. */
  waiting: number;
  /** Over all batches. */
  inFlight: number;
  /** Requests a second, after any ceiling, Crawl-delay and slow-down. */
  rate: number | 'off';
  pausedMs: number;
}

/** Running totals of a batch's results. Cancelled URLs are in neither. */
export interface Sample {
  at: string;
  /** Results that are `ok` or `skipped`. */
  done: number;
  failed: number;
}

const readHosts = defineListScript<{ id: string; limit: number; sample: number }, HostStatus>('batches/read-hosts.lua');
const readSamples = defineListScript<{ id: string }, Omit<Sample, 'at'> & { at: number }>('batches/read-samples.lua');

/** The counts are exact. The breakdown covers the results summarized so far, which is all once the batch has ended. */
export async function batchStatus(cluster: Cluster, id: string): Promise<BatchStatus> {
  checkBatchId(id);
  const status = await readStatus(cluster, id, await listServices(cluster));
  if (status === undefined) throw new UnknownBatchError(id);
  return status;
}

/** The newest first. */
export async function listBatches(cluster: Cluster, { offset = 0, limit = 100 } = {}): Promise<BatchStatus[]> {
  const ids = await cluster.redis.zrevrange(cluster.key('batches'), offset, offset + limit - 1);
  const services = await listServices(cluster);
  const statuses = await Promise.all(ids.map((id) => readStatus(cluster, id, services)));
  return statuses.filter((status) => status !== undefined);
}

/** Up to `limit` of the hosts at which a batch has URLs waiting, the longest backlog first. Only 2,000 are compared. */
export async function batchHosts(cluster: Cluster, id: string, limit = 100): Promise<HostStatus[]> {
  await requireBatch(cluster, id);
  return readHosts(cluster, { id, limit, sample: 2000 });
}

/** How the latest run of a batch has advanced, oldest first, in 240 samples at most. */
export async function batchThroughput(cluster: Cluster, id: string): Promise<Sample[]> {
  await requireBatch(cluster, id);
  const samples = await readSamples(cluster, { id });
  return samples.map(({ at, done, failed }) => ({ at: new Date(at).toISOString(), done, failed }));
}

async function requireBatch(cluster: Cluster, id: string): Promise<void> {
  checkBatchId(id);
  if (!(await cluster.redis.exists(cluster.batchKey(id)))) throw new UnknownBatchError(id);
}

/** Gives a message if no running worker could take a batch with these options. */
export async function missingWorker(cluster: Cluster, options: BatchOptions): Promise<string | undefined> {
  const queue = queueOf(options);
  return (await listServices(cluster)).some(({ slots }) => slots[queue]) ? undefined : NO_WORKER[queue];
}

async function readStatus(cluster: Cluster, id: string, services: Service[]): Promise<BatchStatus | undefined> {
  const values = await cluster.redis.hmget(cluster.batchKey(id), ...FIELDS);
  const stored = Object.fromEntries(FIELDS.map((field, n) => [field, values[n] ?? undefined]));
  if (stored.state === undefined) return undefined;
  const count = (field: string): number => Number(stored[field] ?? 0);
  const [total, ok, failed] = [count('total'), count(OUTCOME.ok), count(OUTCOME.failed)];
  const [skipped, cancelled] = [count(OUTCOME.skipped), count(OUTCOME.cancelled)];
  const processor = stored.processor ?? '';
  const status: BatchStatus = {
    id,
    state: stored.state as Summary['state'],
    total,
    ok,
    failed,
    skipped,
    cancelled,
    pending: total - ok - failed - skipped - cancelled,
    sealed: stored.sealed !== undefined,
    capped: stored.capped !== undefined,
    reason: (stored.stop as BatchStatus['reason']) ?? (stored.incomplete ? 'producer_lost' : null),
    run: Number(stored.run),
    processor,
    createdAt: new Date(Number(stored.createdAt)).toISOString(),
    endedAt: stored.endedAt ? new Date(Number(stored.endedAt)).toISOString() : null,
    waitingFor: [],
    ...cluster.jobs.tally(processor, stored.tally).breakdown(),
  };
  if (status.state === 'running')
    status.waitingFor = await obstacles(cluster, status, stored.queue as UrlQueue, services);
  return status;
}

async function obstacles(
  cluster: Cluster,
  status: BatchStatus,
  queue: UrlQueue,
  services: Service[],
): Promise<string[]> {
  const found: string[] = [];
  if (status.pending > 0) {
    if (!services.some(({ slots }) => slots[queue])) found.push(NO_WORKER[queue]);
    if (await cluster.queue(queue).isPaused()) found.push(`the queue "${queue}" is paused; resume it in Bull Board`);
    const hosts = await readHosts(cluster, { id: status.id, limit: 100, sample: 100 });
    const paused = hosts.filter(({ pausedMs }) => pausedMs > 0);
    for (const { host, pausedMs } of paused.slice(0, 5)) {
      found.push(`${host} asked to come back later, and is paused for another ${formatDuration(pausedMs)}`);
    }
  } else if (!status.sealed) found.push('the producer is still reading its input');
  if (!services.some(({ role }) => role === 'aggregator')) {
    found.push('no aggregator is running to end the batch; start one with "fanfetch aggregator"');
  }
  return found;
}
