import { randomUUID } from 'node:crypto';
import type { Quota, SharedStore, Stored, Unlock } from '@fanfetch/core';
import type { Cluster } from '../cluster.ts';
import { rethrowForStep } from './errors.ts';
import { defineScript } from './script.ts';

const LOCK_MS = 3000;

const readEntry = defineScript<{ key: string }, [value: string, ageMs: number] | null>('storage/read-entry.lua');
const writeEntry = defineScript<{ key: string; value: string; ttlMs: number; quota?: Quota | undefined }, null>(
  'storage/write-entry.lua',
);
const holdLock = defineScript<{ key: string; holder: string; ttlMs: number }, 'done' | 'busy'>('storage/hold-lock.lua');

/** The store of robots.txt rules and cached results that all workers of a namespace share. */
export class RedisStore implements SharedStore {
  readonly #cluster: Cluster;

  constructor(cluster: Cluster) {
    this.#cluster = cluster;
  }

  async get(key: string): Promise<Stored | undefined> {
    const entry = await readEntry(this.#cluster, { key }).catch(rethrowForStep);
    if (entry === null) return undefined;
    const [value, ageMs] = entry;
    return { value, ageMs };
  }

  async set(key: string, value: string, ttlMs: number, quota?: Quota): Promise<void> {
    await writeEntry(this.#cluster, { key, value, ttlMs: Math.ceil(ttlMs), quota }).catch(rethrowForStep);
  }

  async tryLock(key: string): Promise<Unlock | undefined> {
    const holder = randomUUID();
    const hold = (ttlMs: number): Promise<string> =>
      holdLock(this.#cluster, { key, holder, ttlMs }).catch(rethrowForStep);
    if ((await hold(LOCK_MS)) === 'busy') return undefined;
    // A failed renewal is ignored, since a lock that lapses only lets one request be made twice.
    const renewal = setInterval(() => hold(LOCK_MS).catch(() => {}), LOCK_MS / 3);
    return async () => {
      clearInterval(renewal);
      await hold(0);
    };
  }
}
