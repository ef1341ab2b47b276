/** Reads the results that pointers lead to: from this process's own store, or else through an aggregator. */
import { type ByteRange, mention, messageOf, type Result, StorageError } from '@fanfetch/core';
import { LRUCache } from 'lru-cache';
import { requireBatch } from '../batches/errors.ts';
import type { Cluster } from '../cluster.ts';
import { readThroughAggregator } from './relay.ts';
import { type Block, decodePointer, segmentKey, unpackBlock } from './segments.ts';
import { readOffloading } from './state.ts';

const READS_AT_ONCE = 16;
/**
 * An export in input order may need a block of every segment at once. This holds them for a thousand segments, which is
 * two million small results. Beyond that, a batch that finished far out of order has some blocks read several times.
 */
const CACHED_CHARACTERS = 32 * 1024 * 1024;

/** Blocks that lie side by side in a segment, and are read as one range. */
type Stretch = [Block, ...Block[]];

const caches = new WeakMap<Cluster, LRUCache<string, string[]>>();

function cacheOf(cluster: Cluster): LRUCache<string, string[]> {
  const sizeCalculation = (lines: string[]): number => lines.reduce((sum, line) => sum + line.length, 1);
  const cache = caches.get(cluster) ?? new LRUCache({ maxSize: CACHED_CHARACTERS, sizeCalculation });
  caches.set(cluster, cache);
  return cache;
}

/** Gives the result for each of a batch's pointers. Throws a `StorageError` unless it can give them all. */
export async function readOffloaded(cluster: Cluster, id: string, stored: string[]): Promise<Result[]> {
  const cache = cacheOf(cluster);
  const keyOf = ({ segment, offset }: Block): string => `${id} ${segment} ${offset}`;
  const pointers = stored.map(decodePointer);
  const blocks = new Map<string, string[]>();
  const missing: Block[] = [];
  for (const [key, block] of new Map(pointers.map((pointer) => [keyOf(pointer), pointer]))) {
    const cached = cache.get(key);
    if (cached) blocks.set(key, cached);
    else missing.push(block);
  }

  const stretches = inStretches(missing);
  for (let from = 0; from < stretches.length; from += READS_AT_ONCE) {
    const some = stretches.slice(from, from + READS_AT_ONCE);
    for (const [block, lines] of (await Promise.all(some.map((each) => readStretch(cluster, id, each)))).flat()) {
      blocks.set(keyOf(block), lines);
      cache.set(keyOf(block), lines);
    }
  }

  return pointers.map((pointer) => {
    const lines = blocks.get(keyOf(pointer)) ?? [];
    // A block leaves the cache with its last line, since a reader in input order will not come back to it.
    if (pointer.line === lines.length - 1) cache.delete(keyOf(pointer));
    return JSON.parse(lines[pointer.line] ?? '');
  });
}

function inStretches(blocks: Block[]): Stretch[] {
  const stretches: Stretch[] = [];
  let previous: Block | undefined;
  for (const block of blocks.sort((a, b) => a.segment.localeCompare(b.segment) || a.offset - b.offset)) {
    const follows = previous?.segment === block.segment && previous.offset + previous.length === block.offset;
    if (follows) stretches.at(-1)?.push(block);
    else stretches.push([block]);
    previous = block;
  }
  return stretches;
}

async function readStretch(cluster: Cluster, id: string, stretch: Stretch): Promise<[Block, string[]][]> {
  const [{ segment, offset }] = stretch;
  const range = { offset, length: stretch.reduce((sum, { length }) => sum + length, 0) };
  const content = await readRange(cluster, id, segment, range);
  const unpack = async (block: Block): Promise<[Block, string[]]> => {
    const start = block.offset - offset;
    return [block, await unpackBlock(content.subarray(start, start + block.length))];
  };
  return Promise.all(stretch.map(unpack)).catch((cause) => {
    const key = segmentKey(cluster.namespace, id, segment);
    throw new StorageError(`${key} in the store is damaged (${messageOf(cause)}); restore it from a backup`, { cause });
  });
}

async function readRange(cluster: Cluster, id: string, segment: string, range: ByteRange): Promise<Buffer> {
  const { objectStore: store } = cluster;
  const key = segmentKey(cluster.namespace, id, segment);
  const content = await (store ? store.read(key, range) : readThroughAggregator(cluster, { id, segment, ...range }));
  if (content !== undefined) return content;

  // The batch may have been deleted since its pointers were read.
  await requireBatch(cluster, id);
  const { location } = await readOffloading(cluster, {});
  const other = store && store.location !== location;
  const remedy = other
    ? `the aggregator's store is ${location}, so check ${mention('store')}`
    : 'was it moved or emptied?';
  throw new StorageError(
    `the store at ${store?.location ?? location} lacks results of batch ${id} (${key}); ${remedy}`,
  );
}
