// The pool of parser threads. It is used in place of piscina (5.4) and tinypool (2.2), which fall short in these ways:
// - With no minimum of threads, a task that waits behind a thread that is killed or runs out of memory is not started.
// - Their size is fixed, so a stuck task holds up the others. A larger size is used in full by ordinary tasks too.
// - They have no time limit, and do not say when a task has begun.
// - They pipe each thread's output to the process's streams, which adds listeners there.
// A queue, timers and a 'begun' message in front of either one fix the first three, but those are most of this file.
// Wrapped that way, each takes about 0.25 ms of CPU a task against 0.10 ms here, and 15 to 40 ms more to load.
import { Worker } from 'node:worker_threads';
import { type Clock, formatDuration, UrlError } from '@fanfetch/core';

interface PoolOptions {
  /** A module that answers each message with `'begun'`, once it is ready to work on it, and then one `Reply`. */
  entry: URL;
  /** How many threads may work at once, not counting stuck ones. */
  size: number;
  /** The time limit for one task, counted from its `'begun'` message. */
  limitMs: number;
  /** The heap limit of each thread, and how much a stuck one may add to the process in any other form. */
  heapMb: number;
  /** The size of each thread's young generation, in place of Node's 48. */
  youngGenerationMb?: number | undefined;
}

export type Reply = { value: unknown; error?: undefined } | { error: string };

interface Task {
  message: unknown;
  transfer: ArrayBuffer[];
  signal: AbortSignal | undefined;
  clock: Clock | undefined;
  resolve(value: unknown): void;
  reject(reason: unknown): void;
}

/**
 * A task that has run this long is stuck. Up to `MAX_STUCK` of them do not count against the pool's size, so that they
 * hold up no other page.
 */
const STUCK_MS = 1000;
const MAX_STUCK = 4;
const MEMORY_CHECK_MS = 100;
const IDLE_MS = 30_000;

/**
 * Runs tasks on worker threads. A thread starts on demand, is killed when its task overruns or is aborted, and keeps
 * the process alive only while it works.
 */
export class ThreadPool {
  readonly #options: PoolOptions;
  readonly #waiting = new Set<Task>();
  readonly #idle = new Map<Worker, NodeJS.Timeout>();
  readonly #busy = new Set<Worker>();
  readonly #stuck = new Set<Worker>();

  constructor(options: PoolOptions) {
    this.#options = options;
  }

  /**
   * Runs one task. Rejects with a `UrlError` if it fails or overruns, and with the signal's reason if that aborts.
   * The buffers in `transfer` move to the thread, and are empty afterwards. `clock` stands still while the task waits
   * behind others.
   */
  async run(message: unknown, signal?: AbortSignal, transfer: ArrayBuffer[] = [], clock?: Clock): Promise<unknown> {
    signal?.throwIfAborted();
    let dequeue = (): void => {};
    return new Promise((resolve, reject) => {
      const task = { message, transfer, signal, clock, resolve, reject };
      dequeue = () => {
        if (this.#waiting.delete(task)) reject(signal?.reason);
      };
      signal?.addEventListener('abort', dequeue);
      this.#waiting.add(task);
      this.#dispatch();
      if (this.#waiting.has(task)) clock?.pause();
    }).finally(() => signal?.removeEventListener('abort', dequeue));
  }

  #dispatch(): void {
    for (const task of this.#waiting) {
      if (this.#busy.size - Math.min(this.#stuck.size, MAX_STUCK) >= this.#options.size) return;
      this.#waiting.delete(task);
      task.clock?.resume();
      try {
        this.#assign(task, this.#takeIdle() ?? this.#spawn());
      } catch (thrown) {
        task.reject(thrown);
      }
    }
  }

  #assign({ message, transfer, signal, resolve, reject }: Task, thread: Worker): void {
    const { limitMs, heapMb } = this.#options;
    const failure = (problem: string, cause?: unknown): UrlError => new UrlError('process', problem, { cause });
    const tooLarge = `parsing needed more than ${heapMb}MB of memory`;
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
      // Dispatch in a microtask, so that waiting tasks with the same aborted signal have left the queue first.
      queueMicrotask(() => this.#dispatch());
    };
    const onAbort = (): void => kill(signal?.reason);
    const onError = (cause: NodeJS.ErrnoException): void => {
      kill(failure(cause.code === 'ERR_WORKER_OUT_OF_MEMORY' ? tooLarge : cause.message, cause));
    };
    // Buffers lie outside a thread's heap limit, and a small PDF can inflate into gigabytes of them. A busy thread
    // cannot be asked for its share, so the whole process is measured.
    const onStuck = (): void => {
      const before = process.memoryUsage.rss();
      const checkMemory = (): void => {
        if (process.memoryUsage.rss() - before > heapMb * 2 ** 20 * this.#stuck.size) kill(failure(tooLarge));
      };
      timers.push(setInterval(checkMemory, MEMORY_CHECK_MS));
      this.#stuck.add(thread);
      this.#dispatch();
    };
    const onReply = (reply: Reply): void => {
      release();
      this.#markIdle(thread);
      if (reply.error === undefined) resolve(reply.value);
      else reject(failure(reply.error));
      this.#dispatch();
    };

    // Start the timers only when the work begins: starting a thread and loading its code can take seconds on a busy
    // machine.
    const onBegun = (): void => {
      const overrun = `parsing took over ${formatDuration(limitMs)}; the page or the expression is too intricate`;
      timers.push(
        setTimeout(() => kill(failure(overrun)), limitMs),
        setTimeout(onStuck, STUCK_MS),
      );
    };
    const onMessage = (answer: Reply | 'begun'): void => (answer === 'begun' ? onBegun() : onReply(answer));

    thread.postMessage(message, transfer);
    thread.on('message', onMessage).on('error', onError).ref();
    signal?.addEventListener('abort', onAbort);
    this.#busy.add(thread);
  }

  #spawn(): Worker {
    const { entry, heapMb, youngGenerationMb } = this.#options;
    const thread = new Worker(entry, {
      // Do not inherit Node's flags: the program's own, such as --input-type or a loader, are not meant for this entry.
      execArgv: [],
      // Do not pipe the thread's output to the process's streams, where each thread would add listeners.
      stdout: true,
      stderr: true,
      resourceLimits: { maxOldGenerationSizeMb: heapMb, maxYoungGenerationSizeMb: youngGenerationMb },
    });
    return thread.on('error', () => this.#terminate(thread));
  }

  /** Takes the most recently used idle thread, so that spare ones reach their idle timeout. */
  #takeIdle(): Worker | undefined {
    const thread = [...this.#idle.keys()].at(-1);
    if (thread === undefined) return undefined;
    clearTimeout(this.#idle.get(thread));
    this.#idle.delete(thread);
    return thread;
  }

  #markIdle(thread: Worker): void {
    this.#idle.set(thread, setTimeout(() => this.#terminate(thread), IDLE_MS).unref());
  }

  #terminate(thread: Worker): void {
    clearTimeout(this.#idle.get(thread));
    this.#idle.delete(thread);
    void thread.terminate();
  }
}
