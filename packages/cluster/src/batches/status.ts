import { type BatchOptions, formatDuration, type StopReason, type Summary } from '@fanfetch/core';
import { type PausedQueues, queueOf, readPausedQueues } from '../admission/jobs.ts';
import type { Cluster } from '../cluster.ts';
import { listServices, type Service } from '../maintenance/presence.ts';
import { describeOffloading, type Offloading, readOffloading } from '../offload/state.ts';
import { OUTCOME } from '../storage/constants.ts';
import { type MemoryStatus, memoryStatus } from '../storage/health.ts';
import type { UrlQueue } from '../storage/queues.ts';
import { defineListScript } from '../storage/script.ts';
import { checkBatchId, requireBatch, UnknownBatchError } from './errors.ts';
import { findPauses, type Pauses } from './hosts.ts';
import { describeSaveProblems } from './saving.ts';

const RECENT_MS = 1000;
const NAMED_HOSTS = 5;
/** A long list is read in parts, so that other commands on the connection wait for one part at most. */
const READ_AT_ONCE = 100;

const FIELDS = [
  ...Object.values(OUTCOME),
  ...['state', 'total', 'capped', 'sealed', 'incomplete', 'stop'],
  ...['createdAt', 'endedAt', 'run', 'processor', 'queue', 'tally', 'name', 'schedule'],
] as const;

const NO_WORKER: Record<UrlQueue, string> = {
  urls: 'no worker is running; start one with "fanfetch worker"',
  render: 'no worker with a browser is running; start one with "fanfetch worker --render"',
};

export interface BatchStatus extends Summary {
  name: string | null;
  /** The id of the schedule that began it. */
  schedule: string | null;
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

/** Running totals of a batch's results. Cancelled URLs are in neither. */
export interface Sample {
  at: string;
  /** Results that are `ok` or `skipped`. */
  done: number;
  failed: number;
}

const readSamples = defineListScript<{ id: string }, Omit<Sample, 'at'> & { at: number }>('batches/read-samples.lua');

/** What can hold any batch up. It is read once for all the batches of a list. */
interface Conditions {
  services: Service[];
  pausedQueues: PausedQueues;
  anyHostPaused: boolean;
  memory: MemoryStatus;
  offloading: Offloading;
}

/** The statuses that have been asked for in one period of `RECENT_MS`. */
interface Recent {
  period: number;
  conditions: () => Promise<Conditions>;
  statuses: Map<string, Promise<BatchStatus>>;
}

const recents = new WeakMap<Cluster, Recent>();

/** The counts are exact. The breakdown covers the results summarized so far, which is all once the batch has ended. */
export function batchStatus(cluster: Cluster, id: string): Promise<BatchStatus> {
  return requireStatus(cluster, id, conditionsOf(cluster));
}

/** A status that is up to a second old. Each batch is read once a second at most, however many callers ask for it. */
export function recentStatus(cluster: Cluster, id: string): Promise<BatchStatus> {
  const period = Math.floor(performance.now() / RECENT_MS);
  let recent = recents.get(cluster);
  if (recent?.period !== period) {
    recent = { period, conditions: conditionsOf(cluster), statuses: new Map() };
    recents.set(cluster, recent);
  }
  const status = recent.statuses.get(id) ?? requireStatus(cluster, id, recent.conditions);
  recent.statuses.set(id, status);
  return status;
}

/** The statuses of those of the batches that still exist, in the same order. */
export async function readStatuses(cluster: Cluster, ids: string[]): Promise<BatchStatus[]> {
  const conditions = conditionsOf(cluster);
  const statuses: (BatchStatus | undefined)[] = [];
  for (let from = 0; from < ids.length; from += READ_AT_ONCE) {
    const some = ids.slice(from, from + READ_AT_ONCE);
    statuses.push(...(await Promise.all(some.map((id) => readStatus(cluster, id, conditions)))));
  }
  return statuses.filter((status) => status !== undefined);
}

/** How the latest run of a batch has advanced, oldest first, in 240 samples at most. */
export async function batchThroughput(cluster: Cluster, id: string): Promise<Sample[]> {
  await requireBatch(cluster, id);
  const samples = await readSamples(cluster, { id });
  return samples.map(({ at, done, failed }) => ({ at: new Date(at).toISOString(), done, failed }));
}

/** Gives a message if no running worker could take a batch with these options. */
export async function missingWorker(cluster: Cluster, options: BatchOptions): Promise<string | undefined> {
  const queue = queueOf(options);
  return (await listServices(cluster)).some(({ slots }) => slots[queue]) ? undefined : NO_WORKER[queue];
}

/** Gives a function that reads the conditions when it is first called. A batch that has ended needs none. */
function conditionsOf(cluster: Cluster): () => Promise<Conditions> {
  let reading: Promise<Conditions> | undefined;
  return () => (reading ??= readConditions(cluster));
}

async function readConditions(cluster: Cluster): Promise<Conditions> {
  const [services, pausedQueues, hasIndex, memory, offloading] = await Promise.all([
    listServices(cluster),
    readPausedQueues(cluster),
    cluster.redis.exists(cluster.key('paused')),
    memoryStatus(cluster),
    readOffloading(cluster, {}),
  ]);
  return { services, pausedQueues, anyHostPaused: hasIndex === 1, memory, offloading };
}

async function requireStatus(
  cluster: Cluster,
  id: string,
  conditions: () => Promise<Conditions>,
): Promise<BatchStatus> {
  checkBatchId(id);
  const status = await readStatus(cluster, id, conditions);
  if (status === undefined) throw new UnknownBatchError(id);
  return status;
}

async function readStatus(
  cluster: Cluster,
  id: string,
  conditions: () => Promise<Conditions>,
): Promise<BatchStatus | undefined> {
  const values = await cluster.redis.hmget(cluster.batchKey(id), ...FIELDS);
  const stored = Object.fromEntries(FIELDS.map((field, n) => [field, values[n] ?? undefined]));
  if (stored.state === undefined) return undefined;
  const count = (field: string): number => Number(stored[field] ?? 0);
  const [total, ok, failed] = [count('total'), count(OUTCOME.ok), count(OUTCOME.failed)];
  const [skipped, cancelled] = [count(OUTCOME.skipped), count(OUTCOME.cancelled)];
  const processor = stored.processor ?? '';
  const status: BatchStatus = {
    id,
    name: stored.name ?? null,
    schedule: stored.schedule ?? null,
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
    status.waitingFor = await obstacles(cluster, status, stored.queue as UrlQueue, await conditions());
  return status;
}

async function obstacles(
  cluster: Cluster,
  status: BatchStatus,
  queue: UrlQueue,
  { services, pausedQueues, anyHostPaused, memory, offloading }: Conditions,
): Promise<string[]> {
  const found: string[] = [];
  if (status.pending > 0) {
    if (memory.state === 'full' && memory.warning) found.push(memory.warning);
    const storeWarning = describeOffloading(offloading);
    if (storeWarning) found.push(storeWarning);
    if (!services.some(({ slots }) => slots[queue])) found.push(NO_WORKER[queue]);
    if (pausedQueues[queue]) found.push(`the queue "${queue}" is paused; resume it in Bull Board`);
    found.push(...(await describeSaveProblems(cluster, status.id, services)));
    if (anyHostPaused) found.push(...describePauses(await findPauses(cluster, status.id)));
  } else if (!status.sealed) found.push('the producer is still reading its input');
  else if (status.run > 1 && offloading.location) {
    found.push(`its summary is being rebuilt from the results in the store at ${offloading.location}`);
  }
  if (!services.some(({ role }) => role === 'aggregator')) {
    found.push('no aggregator is running to end the batch; start one with "fanfetch aggregator"');
  }
  return found;
}

/** Names the hosts with the longest pauses, and counts the others. */
function describePauses({ pauses, unchecked }: Pauses): string[] {
  const hosts = [...new Map(pauses.map(({ host, pausedMs }) => [host, pausedMs]))];
  const lines = hosts
    .slice(0, NAMED_HOSTS)
    .map(([host, ms]) => `${host} asked to come back later, and is paused for another ${formatDuration(ms)}`);
  const more = hosts.length - NAMED_HOSTS;
  if (more > 0) lines.push(`${more} more of its hosts ${more === 1 ? 'is' : 'are'} paused`);
  if (unchecked > 0) lines.push(`paused hosts that were not checked against this batch: ${unchecked}`);
  return lines;
}
