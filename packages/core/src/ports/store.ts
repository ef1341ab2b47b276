import { createHash } from 'node:crypto';

export interface Stored {
  value: string;
  /** By the store's clock, since the clocks of workers may disagree. */
  ageMs: number;
}

export type Unlock = () => Promise<void> | void;

/**
 * Expiring text that all batches and workers of an engine share: robots.txt files and cached results. A method that
 * fails rejects with a `BackendError`.
 */
export interface SharedStore {
  get(key: string): Promise<Stored | undefined> | Stored | undefined;
  set(key: string, value: string, ttlMs: number): Promise<void> | void;
  /** Gives nothing while another holds the key. The lock lapses soon after its holder dies. */
  tryLock(key: string): Promise<Unlock | undefined> | Unlock | undefined;
}

/** A short key that gives away nothing of what it stands for. */
export function digest(value: unknown): string {
  return createHash('sha256').update(JSON.stringify(value)).digest('base64url').slice(0, 22);
}
