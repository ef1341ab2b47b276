import { createHash, randomBytes } from 'node:crypto';
import {
  type BatchOptions,
  digest,
  type FeedSignals,
  feedRows,
  MAX_BATCH_SIZE,
  paceOf,
  type Rows,
  type StageOptions,
  sleep,
  UnavailableError,
} from '@fanfetch/core';
import type { Cluster } from '../cluster.ts';
import { encodeRows } from '../codec.ts';
import { dispatch } from '../dispatch.ts';
import { requireRoom } from '../health.ts';
import { doChores } from '../janitor.ts';
import { queueOf } from '../jobs.ts';
import { cancelBatch } from './control.ts';
import { BatchConflictError } from './errors.ts';

/** A producer that is silent for this long is taken for dead, and its batch ends with the rows that it has. */
const LEASE_MS = 10_000;
/** Also how soon a producer that waits for input learns that its batch was stopped. */
const HEARTBEAT_MS = 250;
const ROOM_CHECK_ROWS = 5000;

type Reply = 'open' | 'stopped' | 'sealed' | 'abandoned' | 'lost';

export interface Submitted {
  id: string;
  /** The key was known, and `id` is the batch that it named. */
  existing: boolean;
}

/** Stores a batch. Workers start on it while the rows are still being read. Resolves when all of it is stored. */
export async function submitBatch(
  cluster: Cluster,
  rows: Rows,
  options: BatchOptions,
  { key, signal }: { key?: string | undefined; signal?: AbortSignal | undefined } = {},
): Promise<Submitted> {
  for (;;) {
    const { id, existing } = await openBatch(cluster, options, key);
    if (!existing) {
      await fillBatch(cluster, id, rows, options, { abandon: signal });
      return { id, existing };
    }
    const [sealed, stored] = await cluster.redis.hmget(cluster.batchKey(id), 'sealed', 'digest');
    if (stored) {
      if (stored === (await digestOf(cluster, rows, options))) return { id, existing };
      throw new BatchConflictError(
        `the key ${JSON.stringify(key)} belongs to batch ${id}, which has other URLs or options`,
      );
    }
    // Its producer is still at work, or has died and will be found out.
    if (!sealed && !(await doChores(cluster))) await sleep(100, signal);
  }
}

/** Creates an empty batch, which `fillBatch` must follow at once. */
export async function openBatch(cluster: Cluster, options: BatchOptions, key?: string): Promise<Submitted> {
  await requireRoom(cluster);
  const fresh = newId();
  const head = [fresh, key === undefined ? '' : digest(key), LEASE_MS];
  const id = await cluster.script<string>('create', [...head, ...describeBatch(cluster, fresh, options)]);
  return { id, existing: id !== fresh };
}

export function newId(): string {
  return `${Date.now().toString(36)}${randomBytes(4).toString('hex')}`;
}

/** What `open_batch` in open.lua needs to know: the deadline, the kinship, and then fields of the batch's hash. */
export function describeBatch(cluster: Cluster, id: string, options: BatchOptions): string[] {
  const fields = {
    options: JSON.stringify(options),
    limits: JSON.stringify(limitsOf(id, options)),
    processor: options.processor,
    queue: queueOf(options),
    keepMs: options.keep,
    webhook: options.webhook ?? '',
  };
  return [options.deadline ?? '', cluster.jobs.options.sharingKey(options), ...Object.entries(fields).flat()].map(
    String,
  );
}

/** Streams rows into an open batch and seals it. If that fails or is abandoned, the batch is cancelled. */
export async function fillBatch(
  cluster: Cluster,
  id: string,
  rows: Rows,
  options: BatchOptions,
  { abandon }: Pick<FeedSignals, 'abandon'>,
): Promise<void> {
  const hash = startDigest(cluster, options);
  const stopped = new AbortController();
  let stored = 0;
  let checked = 0;

  async function append(encoded: string[]): Promise<void> {
    if (check(id, await cluster.script<Reply>('append', [id, stored, LEASE_MS, ...encoded])) === 'stopped')
      stopped.abort();
  }

  let broken: { cause: unknown } | undefined;
  const heartbeat = setInterval(() => {
    append([]).catch((cause) => {
      broken ??= { cause };
      stopped.abort();
    });
  }, HEARTBEAT_MS);
  let whole = false;
  try {
    await feedRows(
      rows,
      options,
      async (chunk) => {
        const encoded = encodeRows(chunk, hash);
        await append(encoded);
        // Workers look for new batches by themselves, but only a few times a second.
        if (stored === 0) await dispatch(cluster);
        stored += chunk.length;
        if (stored - checked < ROOM_CHECK_ROWS) return;
        checked = stored;
        await requireRoom(cluster);
      },
      { windDown: stopped.signal, abandon },
    );
    if (broken) throw broken.cause;
    whole = !abandon?.aborted;
  } finally {
    clearInterval(heartbeat);
    if (!whole && cluster.redis.status === 'ready') {
      // What went wrong is already on its way to the caller. Should this fail too, the lease ends the batch.
      await cancelBatch(cluster, id)
        .then(() => cluster.script('seal', [id, stored, '']))
        .catch(() => {});
    }
  }
  if (whole) check(id, await cluster.script<Reply>('seal', [id, stored, hash.digest('base64url')]));
}

function check(id: string, reply: Reply): Reply {
  if (reply === 'abandoned') {
    throw new UnavailableError(
      `batch ${id} was closed early, after ${LEASE_MS / 1000} s without word from this producer; submit it again`,
    );
  }
  if (reply === 'lost')
    throw new UnavailableError(`batch ${id} was deleted, or Redis lost a part of it; submit it again`);
  return reply;
}

function startDigest(cluster: Cluster, options: BatchOptions): ReturnType<typeof createHash> {
  return createHash('sha256').update(cluster.jobs.options.digestOfChoices(options));
}

async function digestOf(cluster: Cluster, rows: Rows, options: BatchOptions): Promise<string> {
  const hash = startDigest(cluster, options);
  await feedRows(rows, options, (chunk) => void encodeRows(chunk, hash));
  return hash.digest('base64url');
}

/** The few options that admit.lua needs, with rates as intervals. The batch's own stage has the empty name. */
function limitsOf(id: string, options: BatchOptions): object {
  const describe = (stage: StageOptions): object => {
    const { intervalMs, burst } = paceOf(id, options, stage);
    return { intervalMs, burst, concurrency: stage.hostConcurrency, robots: stage.robots };
  };
  const stages = Object.entries({ '': options, ...options.stages }).map(([name, stage]) => [name, describe(stage)]);
  return {
    stages: Object.fromEntries(stages),
    group: paceOf(id, options, options).group,
    maxUrls: Math.min(options.maxUrls, MAX_BATCH_SIZE),
  };
}
