import { createHash } from 'node:crypto';

export interface Stored {
  value: string;
  /** By the store's clock, since the clocks of workers may disagree. */
  ageMs: number;
}

/** A limit on the total size of the unexpired entries that were stored under its name. */
export interface Quota {
  name: string;
  bytes: number;
}

export type Unlock = () => Promise<void> | void;

/**
 * Expiring text that all batches and workers of an engine share: robots.txt rules and cached results. A method that
 * fails rejects with a `BackendError`.
 */
export interface SharedStore {
  get(key: string): Promise<Stored | undefined> | Stored | undefined;
  /** An entry that would exceed its `quota` is not stored. A store that bounds its own size may ignore the quota. */
  set(key: string, value: string, ttlMs: number, quota?: Quota): Promise<void> | void;
  /** Gives nothing while another holds the key. The lock lapses soon after its holder dies. */
  tryLock(key: string): Promise<Unlock | undefined> | Unlock | undefined;
}

/** A short key that gives away nothing of what it stands for. */
export function digest(value: unknown): string {
  return createHash('sha256').update(JSON.stringify(value)).digest('base64url').slice(0, 22);
}
