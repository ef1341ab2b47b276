import { formatDuration } from '@fanfetch/core';

/** Settles as `work` does, or rejects when the signal aborts. It is for work that cannot itself be aborted. */
export function unlessAborted<T>(signal: AbortSignal, work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    if (signal.aborted) abort();
    signal.addEventListener('abort', abort);
    work.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort));
  });
}

/** Rejects when `work` takes too long. Meanwhile its timer keeps the process alive, which a browser does not. */
export function within<T>(ms: number, work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error(`no answer within ${formatDuration(ms)}`)), ms);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/** Lends out a fixed set of items, first come, first served. */
export class Pool<T> {
  readonly #free: T[];
  readonly #waiting = new Set<(item: T) => void>();

  constructor(items: readonly T[]) {
    this.#free = [...items];
  }

  async take(signal: AbortSignal): Promise<T> {
    signal.throwIfAborted();
    if (this.#free.length > 0) return this.#free.shift() as T;
    return new Promise((resolve, reject) => {
      const receive = (item: T): void => {
        signal.removeEventListener('abort', leave);
        resolve(item);
      };
      const leave = (): void => {
        this.#waiting.delete(receive);
        reject(signal.reason);
      };
      signal.addEventListener('abort', leave, { once: true });
      this.#waiting.add(receive);
    });
  }

  give(item: T): void {
    const [next] = this.#waiting;
    if (next === undefined) this.#free.push(item);
    else if (this.#waiting.delete(next)) next(item);
  }
}
