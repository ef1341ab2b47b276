import { UnavailableError } from '@fanfetch/core';
import type { Cluster } from '../cluster.ts';

const ANSWER_WITHIN_MS = 2000;

/** Tells HTTP routes that Redis is away, so that they can answer while the service's connection waits for it. */
export class OutageDetector {
  readonly #cluster: Cluster;
  readonly #listeners = new Set<() => void>();

  constructor(cluster: Cluster) {
    this.#cluster = cluster;
    cluster.redis.on('close', () => {
      for (const listener of this.#listeners) listener();
    });
  }

  get connected(): boolean {
    return this.#cluster.redis.status === 'ready';
  }

  /** Calls `listener` when the connection is lost, until the returned function is called. */
  onLoss(listener: () => void): () => void {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  /** Rejects if `read` takes over two seconds. During an outage `read` is not called, so that no commands pile up. */
  async promptly<T>(read: () => Promise<T>): Promise<T> {
    if (!this.connected) throw outage();
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise<never>((_, reject) => {
      timer = setTimeout(() => reject(outage()), ANSWER_WITHIN_MS);
    });
    return Promise.race([read(), late]).finally(() => clearTimeout(timer));
  }

  async ping(): Promise<void> {
    await this.promptly(() => this.#cluster.redis.ping().catch(() => Promise.reject(outage())));
  }
}

/** The error for an outage. It leaves Redis's address out, since the health routes show it to anyone. */
export function outage(): UnavailableError {
  return new UnavailableError('Redis does not answer; try again when it is back');
}
