/** Removes the segments of batches that were deleted or have expired. Files that a batch saved are not touched. */
import { messageOf, type ObjectStore, resolvesWithin } from '@fanfetch/core';
import type { Cluster } from '../cluster.ts';
import { Loop } from '../loop.ts';
import { defineListScript } from '../storage/script.ts';
import { batchFolder } from './segments.ts';

const POLL_MS = 200;
/** How long a delete waits for the store before it leaves the rest to the cleaner. */
const DELETE_WAIT_MS = 3000;

interface Discarded {
  id: string;
  dueAt?: number;
}

const listDiscarded = defineListScript<{ removed: Discarded[]; leaseMs: number }, Discarded>(
  'offload/list-discarded.lua',
);

/** A batch stays listed until its folder is gone, so no crash and no outage of the store leaves an orphan. */
export function startCleaner(cluster: Cluster, store: ObjectStore): Loop {
  const removed: Discarded[] = [];
  return new Loop('removing results from the store', cluster.log, async () => {
    const due = await listDiscarded(cluster, { removed: removed.splice(0), leaseMs: cluster.waits.offloadLeaseMs });
    await Promise.all(
      due.map(async (batch) => {
        await store.removeFolder(batchFolder(cluster.namespace, batch.id));
        if (batch.dueAt !== undefined) removed.push(batch);
      }),
    );
    return due.length > 0 ? 0 : POLL_MS;
  });
}

/** Removes a deleted batch's segments now, if this process has a store. It never rejects: the cleaner follows anyway. */
export async function removeSegments({ objectStore, namespace, log }: Cluster, id: string): Promise<void> {
  if (objectStore === undefined) return;
  await resolvesWithin(objectStore.removeFolder(batchFolder(namespace, id)), DELETE_WAIT_MS).catch((thrown) =>
    log.warn({ batch: id, cause: messageOf(thrown) }, "the batch's results will be removed from the store later"),
  );
}
