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
import { describeBatch } from '../batches/lifecycle.ts';
import { newId } from '../batches/producer.ts';
import type { Cluster } from '../cluster.ts';
import { encodeRows } from '../storage/codec.ts';
import { SCHEDULE_KIND } from '../storage/constants.ts';
import { requireRoom } from '../storage/health.ts';
import { defineScript } from '../storage/script.ts';
import { isScheduleId, UnknownScheduleError } from './ids.ts';
import { syncJobScheduler } from './job-schedulers.ts';
import type { Schedule } from './list.ts';
import { dropOtherUrlStates } from './url-states.ts';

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
   * Keep a state for each URL, by the reducer of the batch's job. Each URL then runs by itself, and `options.webhook`
   * is told of changed states and not of ended batches. The rows must be valid and distinct.
   */
  keepsUrlStates?: boolean | undefined;
  /** JSON that the reducer gets with each result. */
  reducerSettings?: unknown;
  /** Aborting rejects with its reason, and stores nothing. */
  signal?: AbortSignal | undefined;
}

export interface StoredSchedule {
  id: string;
  outcome: 'created' | 'replaced' | 'reused';
}

const uploadRows = defineScript<
  { upload: string; from: number; rows: string[]; withDigests: boolean },
  string[] | 'lost'
>('schedules/upload-rows.lua');

const storeSchedule = defineScript<
  { id: string; upload: string; total: number; digest: string; kind: Schedule['kind']; fields: string[] },
  StoredSchedule['outcome'] | 'lost'
>('schedules/store-schedule.lua');

const deleteSchedule = defineScript<{ id: string }, 'deleted' | 'unknown'>('schedules/delete-schedule.lua');

/** Stores a recurring batch. With an interval the first run is at once, and with cron at the next match. */
export async function createSchedule(cluster: Cluster, request: ScheduleRequest): Promise<StoredSchedule> {
  const { cadence, id = newId(), command = 'submit', history = DEFAULT_HISTORY, keepsUrlStates = false } = request;
  if (!isScheduleId(id)) throw new OptionError('id', 'of a schedule must be 1 to 64 letters, digits, ., - or _');
  if ('cron' in cadence) await parseCron(cadence.cron, cadence.timezone);
  if (keepsUrlStates && cluster.jobs.reducerOf(request.options.processor) === undefined) {
    throw new UsageError(`the processor "${request.options.processor}" keeps no state for a URL`);
  }

  const options = { ...request.options, ...(keepsUrlStates && { webhook: undefined, webhookFormat: undefined }) };
  // All runs share one rate group, because the limits are stored once and cannot name each run's batch.
  if (options.globalRate !== 'off') options.rateGroup ??= digest(['schedule', id]);
  const { webhookFormat } = request.options;
  // A field that is not in use is left out, so that the digest stays that of a version without it.
  const fields = {
    command,
    history,
    cadence: JSON.stringify(cadence),
    processor: options.processor,
    batch: JSON.stringify(describeBatch(cluster, id, options)),
    webhook: (keepsUrlStates && request.options.webhook) || '',
    ...(keepsUrlStates && webhookFormat && { webhookFormat }),
    ...(request.reducerSettings !== undefined && { reducerSettings: JSON.stringify(request.reducerSettings) }),
  };

  const upload = newId();
  try {
    const input = await uploadInput(cluster, upload, request);
    const outcome = await storeSchedule(cluster, {
      id,
      upload,
      total: input.total,
      digest: digest([input.digest, keepsUrlStates, fields]),
      kind: keepsUrlStates ? SCHEDULE_KIND.urlStates : SCHEDULE_KIND.batch,
      // The name is in the digest already, as a part of `batch`.
      fields: Object.entries({ ...fields, name: options.name ?? '' })
        .flat()
        .map(String),
    });
    if (outcome === 'lost') throw uploadLost();
    await syncJobScheduler(cluster, id);
    if (keepsUrlStates && outcome !== 'created') await dropOtherUrlStates(cluster, id, input.taskDigests);
    return { id, outcome };
  } catch (thrown) {
    // A failure to remove the upload is ignored, since the upload expires by itself.
    if (cluster.redis.status === 'ready') await cluster.redis.unlink(cluster.key('upload', upload)).catch(() => {});
    throw thrown;
  }
}

/** Ends a schedule. The batches that it began run on, and are kept for their `keep`. */
export async function removeSchedule(cluster: Cluster, id: string): Promise<void> {
  if (!isScheduleId(id)) throw new UnknownScheduleError(id);
  const reply = await deleteSchedule(cluster, { id });
  await syncJobScheduler(cluster, id);
  if (reply === 'unknown') throw new UnknownScheduleError(id);
}

async function uploadInput(
  cluster: Cluster,
  upload: string,
  { rows, options, keepsUrlStates: withDigests = false, signal }: ScheduleRequest,
): Promise<{ total: number; digest: string; taskDigests: Set<string> }> {
  const taskDigests = new Set<string>();
  const hash = createHash('sha256');
  let total = 0;
  await feedRows(
    rows,
    options,
    async (chunk) => {
      await requireRoom(cluster);
      const reply = await uploadRows(cluster, { upload, from: total, rows: encodeRows(chunk, hash), withDigests });
      if (reply === 'lost') throw uploadLost();
      for (const taskDigest of reply) taskDigests.add(taskDigest);
      total += chunk.length;
    },
    { abandon: signal },
  );
  signal?.throwIfAborted();
  if (total === 0) throw new UsageError('the input holds no URL, so there is nothing to schedule');
  return { total, digest: hash.digest('base64url'), taskDigests };
}

function uploadLost(): UnavailableError {
  return new UnavailableError("Redis lost a part of the schedule's URLs before all were stored; store it again");
}
