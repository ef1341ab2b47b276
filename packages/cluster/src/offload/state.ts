import { formatSize } from '@fanfetch/core';
import { defineJsonScript, type NoArgs } from '../storage/script.ts';

/** How a namespace's results are getting to its store. */
export interface Offloading {
  /** The store, as the latest aggregator named it. A namespace that never had one has none. */
  location?: string;
  /** An aggregator with a store is running, or was a moment ago. */
  served: boolean;
  /** Of the results that are still in Redis. */
  waitingBytes: number;
  /** So many are waiting that no URL is admitted. */
  backedUp: boolean;
  /** Why the latest attempt to offload failed. */
  problem?: string;
}

export const readOffloading = defineJsonScript<NoArgs, Offloading>('offload/read-offloading.lua');

/** What keeps results from the store, in words. Nothing if they are on their way. */
export function describeOffloading({ location, waitingBytes, backedUp, problem }: Offloading): string | undefined {
  if (!backedUp && problem === undefined) return undefined;
  const waiting = `${formatSize(waitingBytes)} of results wait in Redis for the store at ${location}`;
  return `${waiting}${backedUp ? ', so no URL starts' : ''}${problem === undefined ? '' : `: ${problem}`}`;
}
