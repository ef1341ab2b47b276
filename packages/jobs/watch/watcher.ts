import { setMaxListeners } from 'node:events';
import type { BatchOptions, Cadence, Engine, InputRow, Result, WebhookEvent } from '@fanfetch/core';
import { maskSecrets, ticks } from '@fanfetch/core';
import { type Check, toCheck, toWatchStatus, type WatchState, type WatchStatus, watchReducer } from './state.ts';

export interface WatcherOptions {
  engine: Engine;
  /** Valid and distinct. */
  targets: InputRow[];
  options: BatchOptions;
  cadence: Cadence;
  /** The URL's next check waits for this, so a reader that falls behind costs checks and not memory. */
  onCheck(check: Check): Promise<void> | void;
  /** Told of each change of state, before `onCheck`. */
  onChange?: ((event: WebhookEvent) => void) | undefined;
}

interface WatchedUrl {
  readonly row: InputRow;
  readonly index: number;
  /** With any password masked. */
  readonly url: string;
  /** These two are absent until the first check has ended. */
  state?: WatchState;
  status?: WatchStatus;
}

/** Checks URLs again and again. Each tick runs one batch, of the URLs that have no check under way. */
export class Watcher {
  readonly watched: readonly WatchedUrl[];

  readonly #options: WatcherOptions;
  readonly #busy = new Set<WatchedUrl>();
  #tick = 0;

  constructor(options: WatcherOptions) {
    this.#options = options;
    this.watched = options.targets.map((row, index) => ({ row, index, url: maskSecrets(row.url) }));
  }

  /**
   * Resolves when the signal has aborted and the checks in flight with it. Rejects if the engine or `onCheck` fails.
   */
  async run(signal: AbortSignal): Promise<void> {
    const failure = new AbortController();
    const stop = AbortSignal.any([signal, failure.signal]);
    setMaxListeners(0, stop);
    const rounds = new Set<Promise<unknown>>();
    for await (const _ of ticks(this.#options.cadence, stop)) {
      this.#tick++;
      const due = this.watched.filter((url) => !this.#busy.has(url));
      if (due.length === 0) continue;
      const round: Promise<unknown> = this.#check(due, stop)
        .catch((thrown) => failure.abort(thrown))
        .then(() => rounds.delete(round));
      rounds.add(round);
    }
    await Promise.all(rounds);
    failure.signal.throwIfAborted();
  }

  async #check(due: WatchedUrl[], stop: AbortSignal): Promise<void> {
    const { engine, options } = this.#options;
    const firstTick = this.#tick;
    for (const url of due) this.#busy.add(url);
    const rows = due.map(({ row }) => row);
    for await (const result of await engine.run(rows, options, stop)) {
      const url = due[result.index] as WatchedUrl;
      await this.#record(url, { ...result, index: url.index }, this.#tick - firstTick + 1);
      this.#busy.delete(url);
    }
  }

  async #record(url: WatchedUrl, result: Result, ticks: number): Promise<void> {
    const { onCheck, onChange } = this.#options;
    const next = watchReducer.reduce(url.state, { result, ticks, now: Date.now() });
    if (next === undefined) return;
    url.state = next.state;
    url.status = toWatchStatus(next.state, result);
    if (next.changed) onChange?.(watchReducer.changeEvent(next.state, result));
    await onCheck(toCheck(next.state, result, next.changed));
  }
}
