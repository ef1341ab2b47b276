// A process's concurrency is a ceiling. Below it, these two hold work back while the process is saturated, since its own
// queues would otherwise count as the servers' latency, and end in timeouts.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { ContentFetcher } from '../ports/fetcher.ts';
import type { Clock } from './countdown.ts';

/** So many URLs may always run and read their bodies, so that a process which is busy with other work still gets on. */
export const UNRESTRAINED = 32;

/** The event loop is saturated while one turn of it takes longer than this. */
const MAX_TURN_MS = 60;
/** How many more may run after a short turn. A URL's work comes only with its answers, so the count must grow by steps. */
const GROWTH_A_TURN = 16;

/** The bodies in memory are saturated at this size. */
export const MAX_BUFFERED_BYTES = 32 * 2 ** 20;

/** Lets URLs start, in order, as fast as the event loop and the fetcher keep up with them. */
export class StartGate {
  readonly #bodies: BodyBudget;
  readonly #fetcher: Pick<ContentFetcher, 'caughtUp'>;
  readonly #waiting: (() => void)[] = [];
  #running = 0;
  /** How many may run, as the last turn that was timed decided. */
  #limit = UNRESTRAINED;
  #timing = false;

  constructor(bodies: BodyBudget, fetcher: Pick<ContentFetcher, 'caughtUp'> = {}) {
    this.#bodies = bodies;
    this.#fetcher = fetcher;
  }

  /** Gives a promise if the URL must wait. Either way, call `leave` when its step has ended. */
  enter(): Promise<void> | undefined {
    if (this.#running >= UNRESTRAINED) void this.#timeTurns();
    if (this.#waiting.length > 0 || !this.#hasRoom()) return new Promise((resolve) => this.#waiting.push(resolve));
    this.#running++;
    return undefined;
  }

  leave(): void {
    this.#running--;
    this.#startWaiting();
    if (this.#waiting.length > 0) void this.#timeTurns();
  }

  #hasRoom(): boolean {
    return this.#running < (this.#bodies.saturated ? UNRESTRAINED : this.#limit);
  }

  /** It gives up while the bodies are saturated. One is let go only as a step ends, and `leave` then calls this again. */
  async #timeTurns(): Promise<void> {
    if (this.#timing) return;
    this.#timing = true;
    do {
      const began = performance.now();
      await Promise.all([nextTurn(), this.#fetcher.caughtUp?.()]);
      const keepsUp = performance.now() - began <= MAX_TURN_MS;
      this.#limit = Math.max(keepsUp ? this.#running + GROWTH_A_TURN : 0, UNRESTRAINED);
      this.#startWaiting();
    } while (this.#waiting.length > 0 && !this.#bodies.saturated);
    this.#timing = false;
  }

  #startWaiting(): void {
    for (; this.#waiting.length > 0 && this.#hasRoom(); this.#running++) this.#waiting.shift()?.();
  }
}

/** One response's part of a `BodyBudget`. */
export interface BodyShare {
  /** Gives a promise if the body may not be read further yet. */
  awaitRoom(): Promise<void> | undefined;
  add(bytes: number): void;
  /** The body is no longer held. This ends any wait, and may be called again. */
  release(): void;
}

/**
 * Bounds the bodies that are in memory at once. Holding back starts is not enough for that, since hundreds of requests
 * have left before the first large body arrives. Beyond the budget `UNRESTRAINED` bodies are read on, and the rest wait.
 */
export class BodyBudget {
  readonly #waiting = new Map<BodyShare, () => void>();
  readonly #unrestrained = new Set<BodyShare>();
  #bytes = 0;

  get saturated(): boolean {
    return this.#bytes > MAX_BUFFERED_BYTES;
  }

  /** `clock` stands still while the body waits, which is no fault of its server's. */
  open(clock: Clock): BodyShare {
    /** Undefined once the share is released. */
    let held: number | undefined = 0;
    const share: BodyShare = {
      awaitRoom: () => (held === undefined || this.#admits(share) ? undefined : this.#wait(share, clock)),
      add: (bytes) => {
        if (held === undefined) return;
        held += bytes;
        this.#bytes += bytes;
      },
      release: () => {
        this.#bytes -= held ?? 0;
        held = undefined;
        this.#unrestrained.delete(share);
        this.#waiting.get(share)?.();
        this.#wakeAdmitted();
      },
    };
    return share;
  }

  #admits(share: BodyShare): boolean {
    if (!this.saturated) return true;
    if (this.#unrestrained.size < UNRESTRAINED) this.#unrestrained.add(share);
    return this.#unrestrained.has(share);
  }

  #wait(share: BodyShare, clock: Clock): Promise<void> {
    const wakeEarlierRead = this.#waiting.get(share);
    clock.pause();
    return new Promise((resolve) => {
      this.#waiting.set(share, () => {
        wakeEarlierRead?.();
        this.#waiting.delete(share);
        clock.resume();
        resolve();
      });
    });
  }

  #wakeAdmitted(): void {
    for (const [share, wake] of this.#waiting) {
      if (!this.#admits(share)) return;
      wake();
    }
  }
}
