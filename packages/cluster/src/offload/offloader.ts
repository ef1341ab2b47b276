/**
 * The aggregator's loops that move results from Redis to the store. A result leaves Redis only after the store has it:
 * an offloader claims a batch, writes a segment, and then has store-pointers.lua put pointers in the results' place.
 * An offloader that lost a reply cannot tell whether its pointers were stored, so it never deletes what it wrote.
 */
import { messageOf, type ObjectStore, resolvesWithin, StorageError } from '@fanfetch/core';
import { putObject } from '@fanfetch/storage';
import { PAGE_ROWS } from '../batches/pages.ts';
import { readResults } from '../batches/results.ts';
import { type Cluster, FORMAT_VERSION } from '../cluster.ts';
import { Loop, type Stoppable } from '../loop.ts';
import { SEGMENT_BYTES } from '../storage/constants.ts';
import { redisMemory } from '../storage/health.ts';
import { defineJsonScript, defineScript, type Remaining } from '../storage/script.ts';
import { startCleaner } from './cleaner.ts';
import { startRelay } from './relay.ts';
import { newSegmentName, type Segment, SegmentBuilder, segmentKey } from './segments.ts';

/** How many batches one aggregator offloads at once. */
const OFFLOADERS = 4;
const POLL_MS = 200;
const HEARTBEAT_MS = 1000;
/** How long a batch waits after its offloading failed. */
const RETRY_MS = 1000;
/** How long a shutdown waits for a store that does not answer. */
const STOP_WAIT_MS = 2000;
/** Admission stops while this much waits for the store: so many bytes, or that share of maxmemory if it is less. */
const MAX_WAITING = { bytes: 64 * 1024 * 1024, share: 0.25 };

/** A stretch of a batch's log. `previous` names the batch's latest segment. */
interface Claim {
  id: string;
  run: string;
  from: number;
  to: number;
  previous?: string;
}

const serveStore = defineScript<
  { location?: string; maxBytes?: number; formatKey?: string; format?: number },
  Remaining | 'older services'
>('offload/serve-store.lua');

const claimOffload = defineJsonScript<{ segment: string; leaseMs: number }, Claim | null>('offload/claim-offload.lua');

const extendOffload = defineScript<
  { id: string; segment: string; leaseMs: number; problem?: string },
  'extended' | 'gone'
>('offload/extend-offload.lua');

const storePointers = defineScript<
  { id: string; run: string; segment: string; to: number; pointers: Segment['pointers'] },
  'stored' | 'stale'
>('offload/store-pointers.lua');

/** Starts all that an aggregator does for the store. Without one, it only tells the cluster so. */
export function startOffloading(cluster: Cluster): Stoppable {
  const { objectStore: store, log } = cluster;
  const loops = [new Loop('serving the store', log, () => heartbeat(cluster))];
  if (store !== undefined) {
    const offloader = (): Loop => new Loop('moving results to the store', log, () => offloadNext(cluster, store));
    loops.push(
      startRelay(cluster, store),
      startCleaner(cluster, store),
      ...Array.from({ length: OFFLOADERS }, offloader),
    );
  }
  return { stop: async () => void (await resolvesWithin(Promise.all(loops.map((loop) => loop.stop())), STOP_WAIT_MS)) };
}

async function heartbeat(cluster: Cluster): Promise<number> {
  const { objectStore: store, formatKey } = cluster;
  if (store === undefined) return serveStore(cluster, {}).then(() => HEARTBEAT_MS);
  const { limit } = await redisMemory(cluster);
  const maxBytes = Math.min(MAX_WAITING.bytes, MAX_WAITING.share * (limit || Number.POSITIVE_INFINITY));
  const reply = await serveStore(cluster, { location: store.location, maxBytes, formatKey, format: FORMAT_VERSION });
  if (reply === 'older services') throw new Error('results stay in Redis until no service of version 0.1 is running');
  return reply === 'more' ? 0 : HEARTBEAT_MS;
}

/** Writes one segment of whichever batch is due, and gives how long to rest. */
async function offloadNext(cluster: Cluster, store: ObjectStore): Promise<number> {
  const segment = newSegmentName();
  const leaseMs = cluster.waits.offloadLeaseMs;
  const claim = await claimOffload(cluster, { segment, leaseMs });
  if (claim === null) return POLL_MS;

  const { id, run } = claim;
  const renewal = setInterval(() => extendOffload(cluster, { id, segment, leaseMs }).catch(() => {}), leaseMs / 3);
  try {
    await requireSameStore(cluster, store, claim);
    const { builder, to } = await collect(cluster, claim);
    const { content, pointers } = await builder.build(segment);
    const key = segmentKey(cluster.namespace, id, segment);
    if (pointers.length > 0) await putObject(store, key, content, { type: 'application/gzip', durable: true });
    await storePointers(cluster, { id, run, segment, to, pointers });
  } catch (thrown) {
    const reply = await extendOffload(cluster, { id, segment, leaseMs: RETRY_MS, problem: messageOf(thrown) });
    // A delete takes the batch's results and its folder away, which is no fault of the store.
    if (reply !== 'gone') throw thrown;
  } finally {
    clearInterval(renewal);
  }
  return 0;
}

/** Keeps a batch from being split between two stores, as it would be by a wrong setting or a volume that is not mounted. */
async function requireSameStore(cluster: Cluster, store: ObjectStore, { id, previous }: Claim): Promise<void> {
  if (previous === undefined) return;
  if (await store.read(segmentKey(cluster.namespace, id, previous), { offset: 0, length: 1 })) return;
  throw new StorageError(
    `${store.location} lacks the earlier results of batch ${id}; give every aggregator the same store, or delete the batch`,
  );
}

/** Reads the claimed results until they fill a segment. Those that an earlier run offloaded are passed over. */
async function collect(cluster: Cluster, { id, from, to }: Claim): Promise<{ builder: SegmentBuilder; to: number }> {
  const builder = new SegmentBuilder();
  let next = from;
  for (let more = true; more && next < to && builder.bytes < SEGMENT_BYTES; ) {
    const count = Math.min(to - next, PAGE_ROWS);
    const page = await readResults(cluster, id, { order: 'finish', from: next, count, inRedis: true });
    for (const result of page.results) builder.add(result);
    ({ next, more } = page);
  }
  return { builder, to: next };
}
