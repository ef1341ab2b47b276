import { createHash, randomBytes } from 'node:crypto';
import {
  type BatchOptions,
  digest,
  type FeedSignals,
  feedRows,
  type Rows,
  sleep,
  UnavailableError,
} from '@fanfetch/core';
import { dispatch } from '../admission/dispatch.ts';
import type { Cluster } from '../cluster.ts';
import { runMaintenance } from '../maintenance/tasks.ts';
import { encodeRows } from '../storage/codec.ts';
import { requireRoom } from '../storage/health.ts';
import { cancelBatch } from './control.ts';
import { BatchConflictError } from './errors.ts';
import { appendRows, createBatch, describeBatch, type InputState, sealBatch } from './lifecycle.ts';

/** How often a producer renews its lease, and so how soon one that waits for input learns that its batch was stopped. */
const HEARTBEAT_MS = 250;
/** Rows between two checks of Redis's memory. */
const ROOM_CHECK_ROWS = 5000;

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
    // Wait for the other batch to be sealed: by its producer or, if that has died, by a maintenance task.
    if (!sealed && !(await runMaintenance(cluster))) await sleep(100, signal);
  }
}

/** Creates an empty batch, which `fillBatch` must follow at once. */
export async function openBatch(cluster: Cluster, options: BatchOptions, key?: string): Promise<Submitted> {
  await requireRoom(cluster);
  const fresh = newId();
  const id = await createBatch(cluster, {
    id: fresh,
    key: key === undefined ? undefined : digest(key),
    leaseMs: cluster.waits.producerLeaseMs,
    description: describeBatch(cluster, fresh, options),
  });
  return { id, existing: id !== fresh };
}

export function newId(): string {
  return `${Date.now().toString(36)}${randomBytes(4).toString('hex')}`;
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
  const leaseMs = cluster.waits.producerLeaseMs;
  const stopped = new AbortController();
  let stored = 0;
  let checked = 0;

  async function append(encoded: string[]): Promise<void> {
    const state = await appendRows(cluster, { id, from: stored, leaseMs, rows: encoded });
    requireIntact(cluster, id, state);
    if (state === 'stopped') stopped.abort();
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
        // Admit the first URLs from here, since workers look for new batches only a few times a second.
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
      // A failure here is ignored: the caller gets the first error, and the batch ends when the lease runs out.
      await cancelBatch(cluster, id)
        .then(() => sealBatch(cluster, { id, rows: stored }))
        .catch(() => {});
    }
  }
  if (whole)
    requireIntact(cluster, id, await sealBatch(cluster, { id, rows: stored, digest: hash.digest('base64url') }));
}

function requireIntact(cluster: Cluster, id: string, state: InputState): void {
  if (state === 'abandoned') {
    throw new UnavailableError(
      `batch ${id} was closed early, after ${cluster.waits.producerLeaseMs / 1000} s without word from this producer; submit it again`,
    );
  }
  if (state === 'lost')
    throw new UnavailableError(`batch ${id} was deleted, or Redis lost a part of it; submit it again`);
}

function startDigest(cluster: Cluster, options: BatchOptions): ReturnType<typeof createHash> {
  return createHash('sha256').update(cluster.jobs.options.digestOfChoices(options));
}

async function digestOf(cluster: Cluster, rows: Rows, options: BatchOptions): Promise<string> {
  const hash = startDigest(cluster, options);
  await feedRows(rows, options, (chunk) => void encodeRows(chunk, hash));
  return hash.digest('base64url');
}
