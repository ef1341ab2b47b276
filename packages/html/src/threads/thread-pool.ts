import { Worker } from 'node:worker_threads';
import { formatDuration, UrlError } from '@fanfetch/core';

export interface PoolOptions {
  /** A module that answers each message with `'begun'`, once it is ready to work on it, and then one `Reply`. */
  entry: URL;
  /** Threads at work at once, apart from stuck ones. */
  size: number;
  /** For one job, from when it has begun. */
  limitMs: number;
  heapMb: number;
}

export type Reply = { value: unknown; error?: undefined } | { error: string };

interface Job {
  message: unknown;
  signal: AbortSignal | undefined;
  resolve(value: unknown): void;
  reject(reason: unknown): void;
}

/** A job that takes this long stops counting against the pool's size, so that it holds up no other page. */
const STUCK_MS = 1000;
const MAX_STUCK = 4;
const IDLE_MS = 30_000;

/** Runs jobs on threads that start on demand, are killed when a job overruns, and keep the process alive only at work. */
export class ThreadPool {
  readonly #options: PoolOptions;
  readonly #waiting = new Set<Job>();
  readonly #idle = new Map<Worker, NodeJS.Timeout>();
  readonly #busy = new Set<Worker>();
  readonly #stuck = new Set<Worker>();

  constructor(options: PoolOptions) {
    this.#options = options;
  }

  /** Rejects with a `UrlError` when the job fails or overruns, and with the signal's reason when that aborts. */
  async run(message: unknown, signal?: AbortSignal): Promise<unknown> {
    signal?.throwIfAborted();
    let leave = (): void => {};
    return new Promise((resolve, reject) => {
      const job = { message, signal, resolve, reject };
      leave = () => {
        if (this.#waiting.delete(job)) reject(signal?.reason);
      };
      signal?.addEventListener('abort', leave);
      this.#waiting.add(job);
      this.#dispatch();
    }).finally(() => signal?.removeEventListener('abort', leave));
  }

  #dispatch(): void {
    for (const job of this.#waiting) {
      if (this.#busy.size - Math.min(this.#stuck.size, MAX_STUCK) >= this.#options.size) return;
      this.#waiting.delete(job);
      try {
        this.#assign(job, this.#wake() ?? this.#spawn());
      } catch (thrown) {
        job.reject(thrown);
      }
    }
  }

  #assign({ message, signal, resolve, reject }: Job, thread: Worker): void {
    const { limitMs, heapMb } = this.#options;
    const failure = (problem: string, cause?: unknown): UrlError => new UrlError('process', problem, { cause });
    const timers: NodeJS.Timeout[] = [];
    const release = (): void => {
      for (const timer of timers) clearTimeout(timer);
      signal?.removeEventListener('abort', onAbort);
      thread.off('message', onMessage).off('error', onError).unref();
      this.#busy.delete(thread);
      this.#stuck.delete(thread);
    };
    const kill = (reason: unknown): void => {
      release();
      void thread.terminate();
      reject(reason);
      // Later, so that the waiting jobs that share this signal have left the queue.
      queueMicrotask(() => this.#dispatch());
    };
    const onAbort = (): void => kill(signal?.reason);
    const onError = (cause: NodeJS.ErrnoException): void => {
      const tooLarge = cause.code === 'ERR_WORKER_OUT_OF_MEMORY';
      kill(failure(tooLarge ? `parsing needed more than ${heapMb}MB of memory` : cause.message, cause));
    };
    const onReply = (reply: Reply): void => {
      release();
      this.#rest(thread);
      if (reply.error === undefined) resolve(reply.value);
      else reject(failure(reply.error));
      this.#dispatch();
    };

    // The clocks leave out the thread's start and its loading of code, which on a busy machine can take seconds.
    const onBegun = (): void => {
      const overrun = `parsing took over ${formatDuration(limitMs)}; the page or the expression is too intricate`;
      timers.push(
        setTimeout(() => kill(failure(overrun)), limitMs),
        setTimeout(() => {
          this.#stuck.add(thread);
          this.#dispatch();
        }, STUCK_MS),
      );
    };
    const onMessage = (said: Reply | 'begun'): void => (said === 'begun' ? onBegun() : onReply(said));

    thread.postMessage(message);
    thread.on('message', onMessage).on('error', onError).ref();
    signal?.addEventListener('abort', onAbort);
    this.#busy.add(thread);
  }

  #spawn(): Worker {
    const { entry, heapMb } = this.#options;
    const thread = new Worker(entry, {
      // The program's own flags, such as --input-type or a loader, are not meant for this entry.
      execArgv: [],
      // Not piped to the process's streams, where each thread would add listeners.
      stdout: true,
      stderr: true,
      resourceLimits: { maxOldGenerationSizeMb: heapMb },
    });
    return thread.on('error', () => this.#retire(thread));
  }

  /** Takes the thread that worked last, so that spare ones run out their idle time. */
  #wake(): Worker | undefined {
    const thread = [...this.#idle.keys()].at(-1);
    if (thread === undefined) return undefined;
    clearTimeout(this.#idle.get(thread));
    this.#idle.delete(thread);
    return thread;
  }

  #rest(thread: Worker): void {
    this.#idle.set(thread, setTimeout(() => this.#retire(thread), IDLE_MS).unref());
  }

  #retire(thread: Worker): void {
    clearTimeout(this.#idle.get(thread));
    this.#idle.delete(thread);
    void thread.terminate();
  }
}
