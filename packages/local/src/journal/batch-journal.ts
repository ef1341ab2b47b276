import { createHash } from 'node:crypto';
import { type AcceptedRow, type Step, UsageError } from '@fanfetch/core';
import type { Entry, Ledger } from '../ledger.ts';
import { type Checkpoint, type DoneRecord, Logins, type Records, type WaitRecord } from './records.ts';
import { Replay } from './replay.ts';

/** A checkpoint is repeated after this many records, since without one that is intact none can be replayed. */
const RECORDS_PER_CHECKPOINT = 100;

/** A resumed batch was given other rows than before. The message goes on from the name of the input. */
export class ChangedInputError extends UsageError {
  override readonly name = 'ChangedInputError';
}

/** One batch's part of a journal. It checks the input against the earlier run's, and records each step. */
export class BatchJournal {
  readonly #records: Records;
  readonly #tags: Record<'input' | 'done' | 'wait', string>;
  readonly #earlier: Checkpoint | undefined;
  readonly #hash = createHash('sha256');
  #rows = 0;
  #ended = false;
  #checkpointDue = false;
  #appended = 0;
  readonly #logins = new Logins();

  constructor(records: Records, batch: number, earlier: Checkpoint | undefined) {
    this.#records = records;
    this.#tags = { input: `input ${batch}`, done: `done ${batch}`, wait: `wait ${batch}` };
    this.#earlier = earlier;
  }

  /** Whether the input has been read as far as the earlier run had read it, and is the same. */
  get caughtUp(): boolean {
    return this.#earlier === undefined || (this.#earlier.ended ? this.#ended : this.#rows >= this.#earlier.rows);
  }

  /** Takes in the next rows of the input. Throws a `ChangedInputError`. */
  read(rows: AcceptedRow[]): void {
    const earlier = this.#earlier;
    let text = '';
    for (const { url, input, task } of rows) {
      text += input === undefined ? `${url}\n` : `${url}\t${JSON.stringify(input)}\n`;
      if (task) this.#logins.note(task.url);
      if (++this.#rows !== earlier?.rows) continue;
      this.#hash.update(text);
      text = '';
      if (this.#digest() !== earlier.digest) throw new ChangedInputError('has other rows than before');
    }
    this.#hash.update(text);
    if (earlier?.ended && this.#rows > earlier.rows) {
      throw new ChangedInputError(`has more rows than the ${earlier.rows} that it had before`);
    }
    this.#checkpointDue = true;
  }

  /** Marks the end of the input. Throws a `ChangedInputError`. */
  endInput(): void {
    if (this.#earlier && this.#rows < this.#earlier.rows) {
      throw new ChangedInputError(`ends after ${this.#rows} of the ${this.#earlier.rows} rows that were read before`);
    }
    this.#ended = true;
    this.#checkpointDue = true;
  }

  /** Gives nothing if the batch is new. Begin the replay only once the input has `caughtUp`, or was stopped. */
  replay(ledger: Ledger): Replay | undefined {
    return this.#earlier && new Replay(ledger, this.#records, this.#tags, this.#logins);
  }

  /**
   * Records a step, before the ledger or the entry has it. `pauseMs` is how long its host has asked to be left alone.
   * Throws a `StorageError`.
   */
  record(entry: Entry, step: Step, ledger: Ledger, pauseMs: number): void {
    const { url, stage, detail } = entry.task;
    const post = entry.task.post && { id: entry.task.post.id };
    if (step.kind === 'done') {
      const fresh = step.followUps.filter((task) => ledger.wouldTake(task)).map((task) => this.#logins.hide(task));
      const followUps = fresh.length > 0 ? fresh : undefined;
      this.#append(this.#tags.done, { url, stage, detail, post, followUps, pageKeys: step.pageKeys }, step.conclusion);
      return;
    }
    const { attempts, refusals } = step.progress;
    // A wait for a token says nothing that a resumed run needs.
    if (step.kind === 'defer' && refusals === (entry.progress?.refusals ?? 0)) return;
    const until = Math.ceil(Date.now() + Math.max(step.delayMs, pauseMs));
    this.#append(this.#tags.wait, {
      url,
      stage,
      detail,
      post,
      attempts,
      refusals,
      until,
      wholeHost: step.kind === 'defer',
    });
  }

  /**
   * A checkpoint is written only along with a record. Ctrl-C also ends the program that writes to stdin, and that
   * early end of the input must not be taken for its true end.
   */
  #append(tag: string, record: DoneRecord | WaitRecord, payload?: unknown): void {
    if (++this.#appended % RECORDS_PER_CHECKPOINT === 0 || this.#checkpointDue) {
      const checkpoint: Checkpoint = { rows: this.#rows, digest: this.#digest(), ended: this.#ended };
      this.#records.append(this.#tags.input, checkpoint);
      this.#checkpointDue = false;
    }
    this.#records.append(tag, this.#logins.hide(record), payload);
  }

  #digest(): string {
    return this.#hash.copy().digest('base64url');
  }
}
