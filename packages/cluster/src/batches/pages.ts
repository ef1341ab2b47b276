import { type Result, type StopReason, type Summary, toResult } from '@fanfetch/core';
import type { Cluster } from '../cluster.ts';
import { readOffloaded } from '../offload/segment-reader.ts';
import { isPointer } from '../offload/segments.ts';
import { decodeResult, decodeRow } from '../storage/codec.ts';
import { defineScript } from '../storage/script.ts';
import { UnknownBatchError } from './errors.ts';

export const PAGE_ROWS = 500;

/** `finish` is the order in which results were recorded, and `input` that of their indexes. */
export type ResultOrder = 'finish' | 'input';

export interface ResultPage {
  results: Result[];
  /** The position to read from next. In `finish` order it holds for this `run` only. */
  next: number;
  /** There is more to read now. */
  more: boolean;
  /** 1, and one more for each retry of the batch. */
  run: number;
  state: Summary['state'];
  reason: StopReason | null;
  total: number;
  sealed: boolean;
  capped: boolean;
  /** Every row has its result, though the aggregator may not have ended the batch yet. */
  drained: boolean;
  /** Some of the results were read from the store. */
  offloaded: boolean;
}

/** `state` is the JSON of a `ResultPage` without `results`, `next` and `offloaded`, and `passed` how far the position has moved. */
export type StoredPage = [
  state: string,
  passed: number,
  items: [index: string, row: string, stored: string, progress: string][],
];

/** A place in a batch's results. */
export interface Position {
  id: string;
  from: number;
}

/** Gives a page for the first position, and for as many of the others as one call may read: null if the batch is gone. */
export const readPages = defineScript<
  { order: ResultOrder; count: number; positions: Position[]; inRedis?: boolean },
  (StoredPage | null)[]
>('batches/read-pages.lua');

/** Whether `loadPage` has to read the store. */
export function needsStore(page: StoredPage | null): boolean {
  return page?.[2].some(([, , stored]) => isPointer(stored)) ?? false;
}

/** Decodes a page, with the results that it has only pointers to. */
export async function loadPage(cluster: Cluster, { id, from }: Position, page: StoredPage | null): Promise<ResultPage> {
  if (page === null) throw new UnknownBatchError(id);
  const [state, passed, items] = page;
  const pointers = items.map(([, , stored]) => stored).filter(isPointer);
  const offloaded = (pointers.length > 0 ? await readOffloaded(cluster, id, pointers) : []).values();
  const results = items.map(([index, row, stored, progress]) => {
    if (!isPointer(stored)) return decodeResult(Number(index), row, stored, progress);
    const result = offloaded.next().value as Result;
    // A row comes with a pointer only if it is a duplicate that is still in Redis. The pointer is its first row's.
    return row === '' ? result : toResult(decodeRow(Number(index), row).place, result);
  });
  return { ...JSON.parse(state), results, next: from + passed, offloaded: pointers.length > 0 };
}
