import type { Conclusion, Result } from '@fanfetch/core';
import { Fifo } from '../fifo.ts';
import { type Entry, type Ledger, resultsOf } from '../ledger.ts';
import type { Line } from './journal-file.ts';
import type { DoneRecord, Logins, Records, Wait, WaitRecord } from './records.ts';

/** How many records are taken between turns of the event loop, in which signals and responses are handled. */
const RESTORED_PER_TURN = 2000;
const READ_PER_TURN = 200;

/**
 * Gives a batch what earlier runs recorded of it, in two passes, so that fetching need not wait for a million results to
 * be written out. The first restores the ledger. That gives discovered URLs their indexes in the order in which their
 * parents were concluded, so the same order restores indexes, frontier and duplicates. The second reads the results.
 */
export class Replay {
  /** The requests that were waiting for another attempt when the earlier run ended. */
  readonly waits = new Map<Entry, Wait>();

  readonly #ledger: Ledger;
  readonly #records: Records;
  readonly #tags: Record<'done' | 'wait', string>;
  readonly #logins: Logins;
  #restoring: Iterator<Line> | undefined;
  #reading: Iterator<Line> | undefined;
  /** The entries whose results the second pass has yet to read, and the offsets of their records. */
  readonly #settled = new Fifo<Entry>();
  readonly #offsets = new Fifo<number>();
  readonly #duplicateOf = new Map<Entry, number>();

  constructor(ledger: Ledger, records: Records, tags: Record<'done' | 'wait', string>, logins: Logins) {
    this.#ledger = ledger;
    this.#records = records;
    this.#tags = tags;
    this.#logins = logins;
    this.#restoring = records.lines();
  }

  /** Whether the first pass has yet to end. Nothing may be fetched before it has. */
  get restoring(): boolean {
    return this.#restoring !== undefined;
  }

  /** Whether the first pass has ended, and left results for `readSome`. */
  get hasResults(): boolean {
    return !this.restoring && this.#settled.size > 0;
  }

  restoreSome(): void {
    for (let left = RESTORED_PER_TURN; left > 0 && this.#restoring; left--) {
      const { done, value: line } = this.#restoring.next();
      if (done) this.#restoring = undefined;
      else if (!this.#records.damaged.has(line.offset)) this.#restore(line);
    }
  }

  /** The next results, in the order in which they were first given. */
  *readSome(): Generator<Result> {
    this.#reading ??= this.#records.lines();
    for (let left = READ_PER_TURN; left > 0 && this.#settled.size > 0; left--) {
      const [entry, offset] = [this.#settled.shift() as Entry, this.#offsets.shift()];
      let line: Line = this.#reading.next().value;
      while (line.offset !== offset) line = this.#reading.next().value;
      const conclusion = line.payload<Conclusion>();
      if (this.#duplicateOf.has(entry)) conclusion.duplicateOf = this.#duplicateOf.get(entry);
      yield* resultsOf(entry, conclusion);
    }
  }

  #restore(line: Line): void {
    const { tag } = line;
    if (tag !== this.#tags.done && tag !== this.#tags.wait) return;
    const record = this.#logins.reveal(line.value<DoneRecord & WaitRecord>());
    // The request is unknown if a damaged record led to it. It is then discovered and fetched again.
    const entry = this.#ledger.find(record);
    if (entry === undefined) return;
    if (tag === this.#tags.wait) {
      entry.progress = { attempts: record.attempts, refusals: record.refusals };
      this.waits.set(entry, record);
      return;
    }
    if (entry.progress) this.waits.delete(entry);
    const followUps = record.followUps?.map((task) => this.#logins.reveal(task)) ?? [];
    if (this.#ledger.sealed && !entry.task.detail) {
      const duplicateOf = this.#ledger.settle(entry, followUps, record.pageKeys);
      if (duplicateOf !== undefined) this.#duplicateOf.set(entry, duplicateOf);
      this.#settled.push(entry);
      this.#offsets.push(line.offset);
    } else {
      // Rows that are still to come may be duplicates, so the ledger needs the conclusion now.
      this.#ledger.conclude(entry, line.payload(), followUps, record.pageKeys);
    }
  }
}
