import {
  type AcceptedRow,
  type Conclusion,
  concludeSkipped,
  concludeStopped,
  concludeWithError,
  inputOfFollowUp,
  MAX_BATCH_SIZE,
  maskSecrets,
  type Progress,
  type Result,
  type RowPlacement,
  type StopCode,
  type Task,
  taskKey,
  toResult,
} from '@fanfetch/core';
import { Fifo } from './fifo.ts';

/** One distinct request that has no result yet. Its index and URL are those of the first row that names it. */
export interface Entry extends RowPlacement {
  readonly task: Task;
  duplicates: RowPlacement[] | undefined;
  progress: Progress | undefined;
  running: boolean;
}

type Parent = Pick<Entry, 'index' | 'input'>;

/** Tracks which rows of one batch have a result, and gives each exactly one. It does no scheduling. */
export class Ledger {
  /** Results that nobody has read yet. */
  readonly results = new Fifo<Result>();
  total = 0;
  sealed = false;
  capped = false;

  readonly #maxUrls: number;
  readonly #enqueue: (entry: Entry, host: string) => void;
  /**
   * Each distinct request, by its key: its entry while it is open, and then `null`. Until the input ends, a finished
   * one has its conclusion there instead, for duplicate rows still to come. A detail page keeps it throughout, for later items.
   */
  readonly #requests = new Map<string, Entry | Conclusion | null>();
  #openCount = 0;
  #cancelling: Iterator<Entry> | undefined;
  /** The index of the first result for each page, by each of the page's keys. */
  readonly #pages = new Map<string, number>();
  /** Discovered URLs wait for the end of the input, so that its rows keep the first indexes. */
  #discovered: { parent: Parent; tasks: Task[] }[] = [];

  constructor(maxUrls: number, enqueue: (entry: Entry, host: string) => void) {
    this.#maxUrls = Math.min(maxUrls, MAX_BATCH_SIZE);
    this.#enqueue = enqueue;
  }

  get complete(): boolean {
    return this.sealed && this.#openCount === 0;
  }

  add(row: AcceptedRow): void {
    const place = { index: this.total++, url: row.url, input: row.input, stage: row.stage };
    if (row.task === undefined) {
      this.results.push(toResult(place, concludeWithError(row.error)));
      return;
    }
    const first = this.#requests.get(taskKey(row.task));
    if (first) this.#addDuplicate(place, first);
    else this.#start(place, row.task, row.host);
  }

  /** Marks the end of the input, and adds the URLs that were discovered before it. */
  seal(): void {
    this.sealed = true;
    if (this.#openCount < this.#requests.size) {
      for (const [key, request] of this.#requests) if (!isEntry(request)) this.#requests.set(key, null);
    }
    for (const { parent, tasks } of this.#discovered) this.#addFollowUps(parent, tasks);
    this.#discovered = [];
  }

  find(task: Task): Entry | undefined {
    const request = this.#requests.get(taskKey(task));
    return isEntry(request) ? request : undefined;
  }

  /** The requests that have no result yet, by index. */
  *openEntries(): Generator<Entry> {
    for (const request of this.#requests.values()) if (isEntry(request)) yield request;
  }

  /** Whether a follow-up would change anything: it is an item, or is new and the batch has dropped none at its limit. */
  wouldTake(task: Task): boolean {
    return isItem(task) || (!this.capped && !this.#requests.has(taskKey(task)));
  }

  /**
   * Gives an entry and its duplicate rows their results, and adds its follow-ups. Later conclusions for it are ignored.
   */
  conclude(entry: Entry, reached: Conclusion, followUps: Task[], pageKeys?: string[]): void {
    if (this.find(entry.task) !== entry) return;
    const duplicateOf = this.settle(entry, followUps, pageKeys);
    const conclusion = duplicateOf === undefined ? reached : { ...reached, duplicateOf };
    if (!this.sealed || entry.task.detail) this.#requests.set(taskKey(entry.task), conclusion);
    for (const result of resultsOf(entry, conclusion)) this.results.push(result);
  }

  /**
   * Closes an open entry and adds its follow-ups, but makes no results. Gives its `duplicateOf`. Before the end of the
   * input, and for a detail page, use `conclude`, which keeps the conclusion for later rows.
   */
  settle(entry: Entry, followUps: Task[], pageKeys?: string[]): number | undefined {
    this.#requests.set(taskKey(entry.task), null);
    this.#openCount--;
    const duplicateOf = pageKeys && this.#firstWith(pageKeys, entry.index);
    // The items of a listing that a crawl reaches under a second URL have their rows already.
    const tasks = duplicateOf === undefined ? followUps : followUps.filter((task) => !isItem(task));
    if (this.sealed) this.#addFollowUps(entry, tasks);
    else if (tasks.length > 0) this.#discovered.push({ parent: { index: entry.index, input: entry.input }, tasks });
    return duplicateOf;
  }

  /** Cancels up to 10,000 open entries. The limit keeps a large batch from holding a million results at once. */
  cancelSome(code: StopCode, message?: string): void {
    this.#cancelling ??= this.openEntries();
    for (let left = 10_000; left > 0; left--) {
      const { done, value: entry } = this.#cancelling.next();
      if (done) return;
      this.conclude(entry, concludeStopped(code, entry.progress?.attempts, entry.progress?.refusals, message), []);
    }
  }

  /** The index of an earlier page with one of these keys. Notes the keys for the pages to come. */
  #firstWith(pageKeys: string[], index: number): number | undefined {
    const duplicateOf = pageKeys.map((key) => this.#pages.get(key)).find((first) => first !== undefined);
    for (const key of pageKeys) if (!this.#pages.has(key)) this.#pages.set(key, duplicateOf ?? index);
    return duplicateOf;
  }

  /** An item always gets a row, even if its detail page is not requested. Any other URL gets one only if it is new. */
  #addFollowUps(parent: Parent, followUps: Task[]): void {
    for (const followUp of followUps) {
      const { item, unlinked } = followUp.fromListing ?? {};
      const first = this.#requests.get(taskKey(followUp));
      if (item === undefined && first !== undefined) continue;
      const beyondLimit = first === undefined && !unlinked && this.total >= this.#maxUrls;
      const dropped = item === undefined ? beyondLimit : this.total >= MAX_BATCH_SIZE;
      this.capped ||= beyondLimit || dropped;
      if (dropped) continue;

      const { url, stage, fromListing } = followUp;
      const input = (fromListing && parent.input) ?? inputOfFollowUp(followUp);
      const place = { index: this.total++, url: maskSecrets(url), input, parent: parent.index, stage, item };
      if (unlinked) this.results.push(toResult(place, concludeSkipped('no_link')));
      else if (beyondLimit) this.results.push(toResult(place, concludeSkipped('max_urls')));
      else if (first) this.#addDuplicate(place, first);
      else this.#start(place, fromListing ? { ...followUp, fromListing: undefined } : followUp, new URL(url).host);
    }
  }

  #addDuplicate(place: RowPlacement, first: Entry | Conclusion): void {
    if (!isEntry(first)) this.results.push(toResult(place, first));
    else if (first.duplicates === undefined) first.duplicates = [place];
    else first.duplicates.push(place);
  }

  #start({ index, url, input, parent, stage, item }: RowPlacement, task: Task, host: string): void {
    // Share one string between the row and its task when they are equal, as most are, to save memory.
    const given = url === task.url ? task.url : url;
    const entry = {
      index,
      url: given,
      input,
      parent,
      stage,
      item,
      task,
      duplicates: undefined,
      progress: undefined,
      running: false,
    };
    this.#requests.set(taskKey(task), entry);
    this.#openCount++;
    this.#enqueue(entry, host);
  }
}

/** The results of an entry's first row and of its duplicates. */
export function resultsOf(entry: Entry, conclusion: Conclusion): Result[] {
  const first = toResult(entry, conclusion);
  return entry.duplicates ? [first, ...entry.duplicates.map((place) => toResult(place, conclusion))] : [first];
}

function isItem({ fromListing }: Task): boolean {
  return fromListing?.item !== undefined;
}

function isEntry(request: Entry | Conclusion | null | undefined): request is Entry {
  return request != null && 'task' in request;
}
