import { randomUUID } from 'node:crypto';
import { BackendError, type SharedStore, type Stored, type Unlock } from '@fanfetch/core';
import type { Cluster } from '../cluster.ts';

const LOCK_MS = 3000;

/** The store that all workers of a namespace share. */
export class RedisStore implements SharedStore {
  readonly #cluster: Cluster;

  constructor(cluster: Cluster) {
    this.#cluster = cluster;
  }

  async get(key: string): Promise<Stored | undefined> {
    const reply = await this.#script<[string, number] | null>('store-get', [key]);
    return reply ? { value: reply[0], ageMs: reply[1] } : undefined;
  }

  async set(key: string, value: string, ttlMs: number): Promise<void> {
    await this.#script('store-set', [key, value, Math.ceil(ttlMs)]);
  }

  async tryLock(key: string): Promise<Unlock | undefined> {
    const holder = randomUUID();
    const hold = (ms: number): Promise<number> => this.#script('lock', [key, holder, ms]);
    if (!(await hold(LOCK_MS))) return undefined;
    // A lock that lapses costs one request made twice, and no more.
    const renewal = setInterval(() => hold(LOCK_MS).catch(() => {}), LOCK_MS / 3);
    return async () => {
      clearInterval(renewal);
      await hold(0);
    };
  }

  #script<Reply>(name: string, args: (string | number)[]): Promise<Reply> {
    return this.#cluster.script<Reply>(name, args).catch((thrown) => Promise.reject(new BackendError(thrown)));
  }
}
