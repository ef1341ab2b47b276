import { createHash } from 'node:crypto';
import {
  type BatchOptions,
  type Cadence,
  digest,
  feedRows,
  OptionError,
  parseCron,
  type Rows,
  UnavailableError,
  UsageError,
} from '@fanfetch/core';
import { describeBatch, newId } from '../batches/producer.ts';
import type { Cluster } from '../cluster.ts';
import { encodeRows } from '../codec.ts';
import { requireRoom } from '../health.ts';
import { isScheduleId } from './keys.ts';
import { forgetOtherUrls, urlField } from './standings.ts';
import { syncTicks } from './ticks.ts';

const DEFAULT_HISTORY = 20;

export interface ScheduleRequest {
  rows: Rows;
  options: BatchOptions;
  cadence: Cadence;
  /** Names the schedule. One that has this id is replaced, or left alone if nothing differs. */
  id?: string | undefined;
  /** The command that made it, for people to read. */
  command?: string | undefined;
  /** How many of its batches are kept. */
  history?: number | undefined;
  /**
   * Makes it a watch: each URL runs apart from the others and has an up or down state, and `options.webhook` is told
   * of changes and not of batches. The rows must be valid and distinct.
   */
  watch?: boolean | undefined;
  /** Aborting rejects with its reason, and stores nothing. */
  signal?: AbortSignal | undefined;
}

export interface StoredSchedule {
  id: string;
  outcome: 'created' | 'replaced' | 'reused';
}

/** Stores a recurring batch. With an interval the first run is at once, and with cron at the next match. */
export async function createSchedule(cluster: Cluster, request: ScheduleRequest): Promise<StoredSchedule> {
  const { cadence, id = newId(), command = 'submit', history = DEFAULT_HISTORY, watch = false } = request;
  if (!isScheduleId(id)) throw new OptionError('id', 'of a schedule must be 1 to 64 letters, digits, ., - or _');
  if ('cron' in cadence) await parseCron(cadence.cron, cadence.timezone);

  const options = { ...request.options, ...(watch && { webhook: undefined }) };
  // The limits are worked out once, so the bucket over all hosts cannot be named for each run's batch.
  if (options.globalRate !== 'off') options.rateGroup ??= digest(['schedule', id]);
  const fields = {
    command,
    history,
    cadence: JSON.stringify(cadence),
    processor: options.processor,
    batch: JSON.stringify(describeBatch(cluster, id, options)),
    webhook: (watch && request.options.webhook) || '',
  };

  const upload = newId();
  try {
    const rows = await uploadRows(cluster, upload, request);
    const head = [id, upload, rows.total, digest([rows.digest, watch, fields]), watch ? 'watch' : 'batch'];
    const outcome = await cluster.script<StoredSchedule['outcome'] | 'lost'>('schedule-store', [
      ...head,
      ...Object.entries(fields).flat(),
    ]);
    if (outcome === 'lost') throw uploadLost();
    await syncTicks(cluster, id);
    if (watch && outcome !== 'created') await forgetOtherUrls(cluster, id, rows.urlFields);
    return { id, outcome };
  } catch (thrown) {
    // Should this fail too, the list lapses by itself.
    if (cluster.redis.status === 'ready')
      await cluster.redis.unlink(`${cluster.prefix}upload:${upload}`).catch(() => {});
    throw thrown;
  }
}

async function uploadRows(
  cluster: Cluster,
  upload: string,
  { rows, options, watch, signal }: ScheduleRequest,
): Promise<{ total: number; digest: string; urlFields: Set<string> }> {
  const urlFields = new Set<string>();
  const hash = createHash('sha256');
  let total = 0;
  await feedRows(
    rows,
    options,
    async (chunk) => {
      const encoded = encodeRows(chunk, hash);
      if (watch) for (const { task } of chunk) if (task) urlFields.add(urlField(task));
      await requireRoom(cluster);
      if (!(await cluster.script('schedule-upload', [upload, total, ...encoded]))) throw uploadLost();
      total += chunk.length;
    },
    { abandon: signal },
  );
  signal?.throwIfAborted();
  if (total === 0) throw new UsageError('the input holds no URL, so there is nothing to schedule');
  return { total, digest: hash.digest('base64url'), urlFields };
}

function uploadLost(): UnavailableError {
  return new UnavailableError("Redis lost a part of the schedule's URLs before all were stored; store it again");
}
