import { randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import type { JobCatalog } from '@fanfetch/core';
import {
  BackendError,
  type BatchOptions,
  type DomainOf,
  type Done,
  feedRows,
  type Pipeline,
  type Result,
  type Rows,
  type Run,
  type Step,
  type StopCode,
} from '@fanfetch/core';
import type { Scheduled } from './backlog.ts';
import { type BatchJournal, ChangedInputError } from './journal/batch-journal.ts';
import type { Replay } from './journal/replay.ts';
import { type Entry, Ledger } from './ledger.ts';
import type { MemoryLimiter } from './memory-limiter.ts';
import type { Scheduler } from './scheduler.ts';

/** Fetching pauses while this many results are unread. */
const MAX_UNREAD = 1000;
/** The input pauses at this many times as much. An invalid row, or a finished URL's duplicate, has its result at once. */
const INPUT_PAUSE_FACTOR = 5;
/** How often a URL that another batch has in flight checks whether it still is. Meanwhile it waits for that result. */
const SHARED_FLIGHT_POLL_MS = 100;

export interface Dependencies {
  jobs: JobCatalog;
  pipeline: Pipeline;
  limiter: MemoryLimiter;
  scheduler: Scheduler;
  /** The engine's batches under way, this one included. */
  batches: ReadonlySet<LocalBatch>;
  /** Given where the batch or the engine has a limit for each domain. */
  domainOf?: DomainOf | undefined;
  /** Given for a batch that another process may have to go on with. */
  journal?: BatchJournal | undefined;
}

/** One batch in this process, from its first row to its last result. */
export class LocalBatch implements Run, Scheduled {
  readonly id = randomUUID();
  readonly options: BatchOptions;
  /** Resolves when nothing is left to fetch. Results may still be unread. */
  readonly finished: Promise<void>;

  readonly #dependencies: Dependencies;
  readonly #sharingKey: string;
  readonly #ledger: Ledger;
  /** What earlier runs had done of the batch, if it is resumed. */
  readonly #replay: Replay | undefined;
  readonly #stopper = new AbortController();
  readonly #abandoner = new AbortController();
  #stopped: StopCode | undefined;
  #stopMessage: string | undefined;
  #inputFailure: { thrown: unknown } | undefined;
  /** Ends the batch at once, with no result for its open URLs. */
  #failure: { thrown: unknown } | undefined;
  #maxUnread = MAX_UNREAD;
  #finish: () => void = () => {};
  #wakeReader: (() => void) | undefined;
  #wakeFeeder: (() => void) | undefined;

  constructor(dependencies: Dependencies, rows: Rows, options: BatchOptions, signal?: AbortSignal) {
    this.options = options;
    this.#dependencies = dependencies;
    this.#sharingKey = dependencies.jobs.options.sharingKey(options);
    this.#ledger = new Ledger(options.maxUrls, (entry, host) => {
      if (!this.#replay?.restoring) dependencies.scheduler.enqueue(this, entry, host, 'back');
    });
    this.#replay = dependencies.journal?.replay(this.#ledger);
    setMaxListeners(0, this.#stopper.signal);
    dependencies.scheduler.open(this, dependencies.domainOf);

    const cancel = (): void => this.#stop('cancelled');
    const deadline = options.deadline && setTimeout(() => this.#stop('deadline'), options.deadline);
    signal?.addEventListener('abort', cancel);
    this.finished = new Promise((resolve) => {
      this.#finish = () => {
        clearTimeout(deadline);
        signal?.removeEventListener('abort', cancel);
        dependencies.scheduler.close(this);
        resolve();
      };
    });
    if (signal?.aborted) cancel();
    void this.#feed(rows);
  }

  get total(): number {
    return this.#ledger.total;
  }

  get sealed(): boolean {
    return this.#ledger.sealed;
  }

  get capped(): boolean {
    return this.#ledger.capped;
  }

  get reason(): StopCode | null {
    return this.#stopped ?? null;
  }

  get wantsResults(): boolean {
    return this.#ledger.results.size < this.#maxUnread;
  }

  /** Lets the batch finish even if its results are not read, so that a forgotten stream cannot hold up a shutdown. */
  ignoreBackpressure(): void {
    this.#maxUnread = Number.POSITIVE_INFINITY;
    this.#goOn();
  }

  async *[Symbol.asyncIterator](): AsyncIterator<Result> {
    const ledger = this.#ledger;
    try {
      if (this.#replay)
        for await (const results of this.#resume(this.#replay)) for (const result of results) yield result;
      while (ledger.results.size > 0 || !(ledger.complete || this.#failure)) {
        if (ledger.results.size === this.#maxUnread) this.#goOn();
        const result = ledger.results.shift();
        if (result) yield result;
        else if (this.#stopped && ledger.sealed) ledger.cancelSome(this.#stopped, this.#stopMessage);
        else await this.#nextChange();
      }
      if (this.#failure) throw this.#failure.thrown;
      if (this.#inputFailure) throw this.#inputFailure.thrown;
    } finally {
      if (!ledger.complete) {
        this.#abandoner.abort();
        this.#stop('cancelled');
      }
    }
  }

  /** Stops the batch, and gives its open URLs this message. */
  failLogin(message: string): void {
    if (this.#stopped) return;
    this.#stopMessage = message;
    this.#stop('login_failed');
  }

  isOpen(entry: Entry): boolean {
    return this.#ledger.find(entry.task) === entry;
  }

  async execute(entry: Entry, host: string): Promise<void> {
    const { pipeline, scheduler } = this.#dependencies;
    if (this.#sameInOtherBatches(entry).some(([, other]) => other.running)) {
      return scheduler.enqueueLater(this, entry, host, SHARED_FLIGHT_POLL_MS);
    }
    entry.running = true;
    const { task, progress } = entry;
    const step = await pipeline.step({ batch: this, task, progress }, this.#stopper.signal).catch(this.#onRejection);
    entry.running = false;
    if (step === undefined || this.#stopped || !this.#record(entry, step)) return;
    if (step.kind === 'done') {
      for (const [batch, other] of this.#sameInOtherBatches(entry))
        if (batch.#record(other, step)) batch.#conclude(other, step);
      return this.#conclude(entry, step);
    }
    entry.progress = step.progress;
    if (step.kind === 'retry') scheduler.enqueueLater(this, entry, new URL(entry.task.url).host, step.delayMs);
    else scheduler.enqueue(this, entry, step.host, step.last ? 'back' : 'front', step.delayMs);
  }

  /**
   * A step rejects when its batch was stopped, or when files cannot be saved at all. That stops the batch, and its open
   * URLs get no result, so that a resumed run fetches them.
   */
  readonly #onRejection = (thrown: unknown): undefined => {
    if (!this.#stopped && thrown instanceof BackendError) this.#fail(thrown.cause);
  };

  /** The open entries for the same request in other batches that share results with this one. */
  #sameInOtherBatches({ task }: Entry): [LocalBatch, Entry][] {
    const found: [LocalBatch, Entry][] = [];
    if (this.#sharingKey === '') return found;
    for (const batch of this.#dependencies.batches) {
      if (batch === this || batch.#stopped || batch.#sharingKey !== this.#sharingKey) continue;
      const other = batch.#ledger.find(task);
      if (other && isDeepStrictEqual(other.task, task)) found.push([batch, other]);
    }
    return found;
  }

  #conclude(entry: Entry, { conclusion, followUps, pageKeys }: Done): void {
    this.#ledger.conclude(entry, conclusion, followUps, pageKeys);
    this.#changed();
  }

  /** Puts a step in the journal, if there is one. If that fails, so does the batch. */
  #record(entry: Entry, step: Step): boolean {
    const { journal, limiter } = this.#dependencies;
    try {
      journal?.record(entry, step, this.#ledger, step.kind === 'defer' ? limiter.pauseLeft(step.host) : 0);
      return true;
    } catch (thrown) {
      this.#fail(thrown);
      return false;
    }
  }

  /** Restores the batch, and gives the earlier runs' results. The URLs that are left are fetched meanwhile. */
  async *#resume(replay: Replay): AsyncGenerator<Iterable<Result>> {
    const ledger = this.#ledger;
    // Input that has changed fails the batch here, before it has given any result.
    while (!(this.#failure || ledger.sealed || this.#dependencies.journal?.caughtUp)) await this.#nextChange();
    if (this.#failure) throw this.#failure.thrown;
    for (; replay.restoring; await nextTurn()) {
      replay.restoreSome();
      if (!replay.restoring) this.#scheduleRest(replay);
      yield Array.from({ length: ledger.results.size }, () => ledger.results.shift() as Result);
    }
    for (; replay.hasResults && !this.#failure; await nextTurn()) yield replay.readSome();
  }

  #scheduleRest({ waits }: Replay): void {
    const { scheduler } = this.#dependencies;
    for (const entry of this.#ledger.openEntries()) {
      const { host } = new URL(entry.task.url);
      const wait = waits.get(entry);
      // No wait is longer than `maxWait`, even if the clock has been set back.
      const delayMs = wait ? Math.min(wait.until - Date.now(), this.options.maxWait) : 0;
      if (delayMs <= 0) scheduler.enqueue(this, entry, host, 'back');
      else if (wait?.wholeHost) scheduler.enqueue(this, entry, host, 'back', delayMs);
      else scheduler.enqueueLater(this, entry, host, delayMs);
    }
    this.#changed();
  }

  async #feed(rows: Rows): Promise<void> {
    const { journal } = this.#dependencies;
    const signals = { windDown: this.#stopper.signal, abandon: this.#abandoner.signal };
    try {
      await feedRows(
        rows,
        this.options,
        (chunk) => {
          journal?.read(chunk);
          for (const row of chunk) this.#ledger.add(row);
          this.#changed();
          return this.#roomForResults();
        },
        signals,
      );
      if (!this.#stopped) journal?.endInput();
    } catch (thrown) {
      if (thrown instanceof ChangedInputError) return this.#fail(thrown);
      this.#inputFailure = { thrown };
      this.#stop('cancelled');
    }
    this.#ledger.seal();
    this.#changed();
  }

  /** Gives a promise while the input must wait for the reader. */
  #roomForResults(): Promise<void> | undefined {
    if (this.#stopped || this.#ledger.results.size < INPUT_PAUSE_FACTOR * this.#maxUnread) return undefined;
    // A resumed batch gives no result until its input has been checked, so its reader cannot make room.
    if (this.#replay?.restoring) return undefined;
    return new Promise((resolve) => {
      this.#wakeFeeder = resolve;
    });
  }

  /** Ends the pauses that unread results have caused. */
  #goOn(): void {
    this.#dependencies.scheduler.schedulePass();
    this.#wakeFeeder?.();
  }

  #fail(thrown: unknown): void {
    this.#failure ??= { thrown };
    this.#abandoner.abort();
    this.#stop('cancelled');
  }

  #stop(code: StopCode): void {
    this.#stopped ??= code;
    this.#stopper.abort();
    this.#wakeFeeder?.();
    this.#finish();
    this.#changed();
  }

  #nextChange(): Promise<void> {
    return new Promise((resolve) => {
      this.#wakeReader = resolve;
    });
  }

  #changed(): void {
    if (this.#ledger.complete) this.#finish();
    this.#wakeReader?.();
    this.#wakeReader = undefined;
  }
}
