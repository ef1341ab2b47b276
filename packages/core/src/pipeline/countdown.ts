/** The time that an attempt has left, for a fetcher that does more than wait for a response, as a browser does. */
export interface Clock {
  remainingMs(): number;
  /** Stops the clock for a wait that is no fault of the URL's. The fetcher must bound that wait itself. */
  pause(): void;
  resume(): void;
  /** Gives back time that has passed through no fault of the URL's, as on a proxy that failed. */
  refund?(ms: number): void;
  /** If time runs out, `describe` says what was missing, in place of "no response". */
  explain(describe: () => string): void;
}

/** A timeout that can be paused. It runs from its creation. */
export class Countdown implements Clock {
  readonly #onExpiry: (missing: string | undefined) => void;
  readonly #onResume: ((pausedMs: number) => void) | undefined;
  #endsAt: number;
  #pausedAt: number | undefined;
  #timer: NodeJS.Timeout | undefined;
  #describe: (() => string) | undefined;
  #stopped = false;
  #extended = false;

  constructor(ms: number, onExpiry: (missing: string | undefined) => void, onResume?: (pausedMs: number) => void) {
    this.#onExpiry = onExpiry;
    this.#onResume = onResume;
    this.#endsAt = performance.now() + ms;
    this.#arm(ms);
  }

  remainingMs(): number {
    return Math.max(this.#endsAt - (this.#pausedAt ?? performance.now()), 0);
  }

  pause(): void {
    this.#pausedAt ??= performance.now();
    clearTimeout(this.#timer);
  }

  resume(): void {
    if (this.#pausedAt === undefined || this.#stopped) return;
    const pausedMs = performance.now() - this.#pausedAt;
    this.#pausedAt = undefined;
    this.#endsAt += pausedMs;
    this.#arm(this.remainingMs());
    this.#onResume?.(pausedMs);
  }

  refund(ms: number): void {
    this.#endsAt += ms;
    this.#extended = true;
    this.#onResume?.(ms);
  }

  /** Sets the time that is left to `ms`, which is no less than before. It is cheap enough to call for each chunk. */
  extendTo(ms: number): void {
    this.#endsAt = (this.#pausedAt ?? performance.now()) + ms;
    this.#extended = true;
  }

  explain(describe: () => string): void {
    this.#describe = describe;
  }

  /** Stops the countdown; `resume` does not start it again. */
  stop(): void {
    this.#stopped = true;
    clearTimeout(this.#timer);
  }

  #arm(ms: number): void {
    this.#extended = false;
    this.#timer = setTimeout(() => {
      if (this.#extended) this.#arm(this.remainingMs());
      else this.#onExpiry(this.#describe?.());
    }, ms);
  }
}
