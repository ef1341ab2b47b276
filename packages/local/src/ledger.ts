import {
  type AcceptedRow,
  type Conclusion,
  concludeStopped,
  concludeWithError,
  MAX_BATCH_SIZE,
  maskSecrets,
  type Placement,
  type Progress,
  type Result,
  type StopCode,
  type Task,
  taskKey,
  toResult,
} from '@fanfetch/core';
import { Fifo } from './fifo.ts';

/** One distinct request that has no result yet. Its index and URL are those of the first row that names it. */
export interface Entry extends Placement {
  readonly task: Task;
  duplicates: Placement[] | undefined;
  progress: Progress | undefined;
  running: boolean;
}

/** Tracks which rows of one batch have a result, and gives each exactly one. It does no scheduling. */
export class Ledger {
  /** Results that nobody has read yet. */
  readonly results = new Fifo<Result>();
  total = 0;
  sealed = false;
  capped = false;

  readonly #maxUrls: number;
  readonly #enqueue: (entry: Entry, host: string) => void;
  readonly #open = new Map<string, Entry>();
  /** The finished requests. Their conclusions are kept only until the input ends, for duplicate rows still to come. */
  readonly #closed = new Map<string, Conclusion | undefined>();
  /** The index of the first result for each page, by each of the page's keys. */
  readonly #pages = new Map<string, number>();
  /** Discovered URLs wait for the end of the input, so that its rows keep the first indexes. */
  #discovered: { parent: number; tasks: Task[] }[] = [];

  constructor(maxUrls: number, enqueue: (entry: Entry, host: string) => void) {
    this.#maxUrls = Math.min(maxUrls, MAX_BATCH_SIZE);
    this.#enqueue = enqueue;
  }

  get complete(): boolean {
    return this.sealed && this.#open.size === 0;
  }

  add(row: AcceptedRow): void {
    const place = { index: this.total++, url: row.url, input: row.input, stage: row.stage };
    if (row.task === undefined) {
      this.results.push(toResult(place, concludeWithError(row.error)));
      return;
    }
    const key = taskKey(row.task);
    const first = this.#open.get(key);
    const conclusion = this.#closed.get(key);
    if (conclusion) this.results.push(toResult(place, conclusion));
    else if (first === undefined) this.#start(place, row.task, row.host);
    else if (first.duplicates === undefined) first.duplicates = [place];
    else first.duplicates.push(place);
  }

  /** Marks the end of the input, and adds the URLs that were discovered before it. */
  seal(): void {
    this.sealed = true;
    for (const key of this.#closed.keys()) this.#closed.set(key, undefined);
    for (const { parent, tasks } of this.#discovered) this.#addFollowUps(parent, tasks);
    this.#discovered = [];
  }

  find(task: Task): Entry | undefined {
    return this.#open.get(taskKey(task));
  }

  /** The requests that have no result yet, by index. */
  openEntries(): Iterable<Entry> {
    return this.#open.values();
  }

  /** Whether a follow-up would change anything: it is new, and the batch has not yet dropped one at its limit. */
  wouldTake(task: Task): boolean {
    const key = taskKey(task);
    return !this.capped && !this.#open.has(key) && !this.#closed.has(key);
  }

  /**
   * Gives an entry and its duplicate rows their results, and adds its follow-ups. Later conclusions for it are ignored.
   */
  conclude(entry: Entry, reached: Conclusion, followUps: Task[], pageKeys?: string[]): void {
    const key = taskKey(entry.task);
    if (!this.#open.delete(key)) return;
    const conclusion = pageKeys ? this.#markDuplicate(entry.index, reached, pageKeys) : reached;
    this.#closed.set(key, this.sealed ? undefined : conclusion);
    for (const place of [entry, ...(entry.duplicates ?? [])]) this.results.push(toResult(place, conclusion));
    if (this.sealed) this.#addFollowUps(entry.index, followUps);
    else if (followUps.length > 0) this.#discovered.push({ parent: entry.index, tasks: followUps });
  }

  /** Cancels up to 10,000 open entries. The limit keeps a large batch from holding a million results at once. */
  cancelSome(code: StopCode): void {
    let left = 10_000;
    for (const entry of this.#open.values()) {
      this.conclude(entry, concludeStopped(code, entry.progress?.attempts, entry.progress?.refusals), []);
      if (--left === 0) return;
    }
  }

  #markDuplicate(index: number, conclusion: Conclusion, pageKeys: string[]): Conclusion {
    const duplicateOf = pageKeys.map((key) => this.#pages.get(key)).find((first) => first !== undefined);
    for (const key of pageKeys) if (!this.#pages.has(key)) this.#pages.set(key, duplicateOf ?? index);
    return duplicateOf === undefined ? conclusion : { ...conclusion, duplicateOf };
  }

  #addFollowUps(parent: number, tasks: Task[]): void {
    for (const task of tasks) {
      const key = taskKey(task);
      if (this.#open.has(key) || this.#closed.has(key)) continue;
      if (this.total >= this.#maxUrls) this.capped = true;
      else
        this.#start(
          { index: this.total++, url: maskSecrets(task.url), parent, stage: task.stage },
          task,
          new URL(task.url).host,
        );
    }
  }

  #start({ index, url, input, parent, stage }: Placement, task: Task, host: string): void {
    // Share one string between the row and its task when they are equal, as most are, to save memory.
    const given = url === task.url ? task.url : url;
    const entry = {
      index,
      url: given,
      input,
      parent,
      stage,
      task,
      duplicates: undefined,
      progress: undefined,
      running: false,
    };
    this.#open.set(taskKey(task), entry);
    this.#enqueue(entry, host);
  }
}
