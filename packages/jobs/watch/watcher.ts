import { randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import type { BatchOptions, Cadence, Engine, InputRow, Observation, Result, WebhookEvent } from '@fanfetch/core';
import { acceptRow, intervalOf, maskSecrets, taskKey, ticks } from '@fanfetch/core';
import { type WatchSettings, type WatchState, watchReducer } from './state.ts';
import type { Entry, UrlEntry } from './state-file.ts';
import { type Check, describeExpiry, nameOf, toCheck, toWatchStatus, type WatchStatus } from './status.ts';

/** An event for the webhook, with the id that every attempt to deliver it has. */
export interface Alert {
  id: string;
  event: WebhookEvent;
}

export interface WatcherOptions {
  engine: Engine;
  /** Valid and distinct. */
  targets: InputRow[];
  options: BatchOptions;
  cadence: Cadence;
  settings?: WatchSettings | undefined;
  /** The URL's next check waits for this, so a reader that falls behind costs checks and not memory. */
  onCheck(check: Check): Promise<void> | void;
  /** Told of each new state with the alerts that it gives rise to, before `onCheck`. */
  onState?: ((entry: UrlEntry, alerts: Alert[]) => void) | undefined;
  /** Told once of each certificate that is about to expire. */
  warn?: ((message: string) => void) | undefined;
}

interface WatchedUrl {
  readonly row: InputRow;
  readonly index: number;
  /** Names it in a state file. */
  readonly key: string;
  /** With any password masked. */
  readonly url: string;
  readonly name: string | null;
  /** These two are absent until the first check has ended. */
  known?: UrlEntry;
  status?: WatchStatus;
}

/** Checks URLs again and again. Each tick runs one batch, of the URLs that have no check under way. */
export class Watcher {
  readonly watched: readonly WatchedUrl[];

  readonly #options: WatcherOptions;
  readonly #busy = new Set<WatchedUrl>();
  /** The keys of the warnings that have been given. */
  readonly #warned = new Set<string>();
  #tick = 0;

  constructor(options: WatcherOptions) {
    this.#options = options;
    this.watched = toWatched(options.targets, options.options);
  }

  /** Goes on from the entries of an earlier run. */
  restore(entries: readonly Entry[]): void {
    const saved = new Map(entries.flatMap((entry) => ('url' in entry ? [[entry.url, entry]] : [])));
    for (const url of this.watched) {
      const known = saved.get(url.key);
      if (known !== undefined) Object.assign(url, { known, status: toWatchStatus(known.state, known.last) });
    }
    for (const { warned } of saved.values()) if (warned !== undefined) this.#warned.add(warned);
  }

  /**
   * Resolves when the signal has aborted and the checks in flight with it. Rejects if the engine or `onCheck` fails.
   */
  async run(signal: AbortSignal): Promise<void> {
    const { cadence } = this.#options;
    const intervalMs = await intervalOf(cadence);
    const failure = new AbortController();
    const stop = AbortSignal.any([signal, failure.signal]);
    setMaxListeners(0, stop);
    const rounds = new Set<Promise<unknown>>();
    for await (const _ of ticks(cadence, stop)) {
      this.#tick++;
      const due = this.watched.filter((url) => !this.#busy.has(url));
      if (due.length === 0) continue;
      const round: Promise<unknown> = this.#check(due, intervalMs, stop)
        .catch((thrown) => failure.abort(thrown))
        .then(() => rounds.delete(round));
      rounds.add(round);
    }
    await Promise.all(rounds);
    failure.signal.throwIfAborted();
  }

  async #check(due: WatchedUrl[], intervalMs: number, stop: AbortSignal): Promise<void> {
    const { engine, options, settings } = this.#options;
    const firstTick = this.#tick;
    for (const url of due) this.#busy.add(url);
    const rows = due.map(({ row }) => row);
    for await (const inRound of await engine.run(rows, options, stop)) {
      const url = due[inRound.index] as WatchedUrl;
      const result = { ...inRound, index: url.index };
      await this.#record(url, { result, ticks: this.#tick - firstTick + 1, now: Date.now(), intervalMs, settings });
      this.#busy.delete(url);
    }
  }

  async #record(url: WatchedUrl, observation: Observation): Promise<void> {
    const { onCheck, onState } = this.#options;
    const { result } = observation;
    const reduced = watchReducer.reduce(url.known?.state, observation);
    if (reduced === undefined) return;
    const { state, changed, warningKey } = reduced;
    url.known = { url: url.key, state, last: result, warned: warningKey ?? url.known?.warned };
    url.status = toWatchStatus(state, result);
    const events = [
      ...(changed ? [watchReducer.changeEvent(state, result)] : []),
      ...this.#warnOnce(warningKey, state, result),
    ];
    onState?.(
      url.known,
      events.map((event) => ({ id: randomUUID(), event })),
    );
    await onCheck(toCheck(state, result, changed));
  }

  /** Gives the event of a warning that no URL has given before. */
  #warnOnce(key: string | undefined, state: WatchState, result: Result): WebhookEvent[] {
    if (key === undefined || state.certificate === undefined || this.#warned.has(key)) return [];
    this.#warned.add(key);
    this.#options.warn?.(describeExpiry(state.certificate, Date.now()));
    return [watchReducer.warningEvent(state, result)];
  }
}

/** A key is the URL's request. Those that differ only in a password, which a key must not hold, are numbered. */
function toWatched(targets: InputRow[], options: BatchOptions): WatchedUrl[] {
  const counts = new Map<string, number>();
  return targets.map((row, index) => {
    const place = acceptRow(row, options);
    const request = place.task === undefined ? place.url : maskSecrets(taskKey(place.task));
    const count = (counts.get(request) ?? 0) + 1;
    counts.set(request, count);
    return { row, index, key: count === 1 ? request : `${request} ${count}`, url: place.url, name: nameOf(place) };
  });
}
