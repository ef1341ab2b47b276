import { createHash } from 'node:crypto';
import {
  type AcceptedRow,
  type Attempt,
  type Conclusion,
  type Done,
  type Step,
  type Task,
  UsageError,
} from '@fanfetch/core';
import type { Entry, Ledger } from '../ledger.ts';
import type { Line } from './journal-file.ts';

/** A replay stops after this many records, so that their results are written before more are read. */
const RECORDS_PER_TURN = 1000;
/** A checkpoint is repeated after this many records, since without one that is intact none can be replayed. */
const RECORDS_PER_CHECKPOINT = 100;
/** The credentials of a normalised URL, or the `<n>` that stands for them in a journal. */
const LOGIN = /(?<=^https?:\/\/)[^/@]+(?=@)/;

/** The journal's file, as one batch uses it. */
export interface Records {
  lines(): Iterable<Line>;
  /** The offsets of the lines to pass over. */
  damaged: ReadonlySet<number>;
  append(tag: string, value: unknown): void;
}

/** How much input a batch had read. The rows are not stored: a resumed batch reads them again, and compares. */
export interface Checkpoint {
  rows: number;
  digest: string;
  ended: boolean;
}

/** Records name a request by its URL and stage, not by an index, so that a lost record cannot misplace a result. */
type Request = Pick<Task, 'url' | 'stage'>;

interface DoneRecord extends Request {
  conclusion: Conclusion;
  /** Only those that were new to the batch, since most links of a crawled page are not. */
  followUps?: Task[] | undefined;
  pageKeys?: string[] | undefined;
}

/** A request waits for its next attempt. Its redirect chain is left out, since that holds cookies. */
interface WaitRecord extends Request, Wait {
  attempts: Attempt[];
  refusals: number;
}

export interface Wait {
  /** Milliseconds since the epoch. */
  until: number;
  /** The server asked for the wait, which so holds for all of its URLs. */
  wholeHost: boolean;
}

/** A resumed batch was given other rows than before. The message goes on from the name of the input. */
export class ChangedInputError extends UsageError {
  override readonly name = 'ChangedInputError';
}

/**
 * One batch's part of a journal. The ledger gives discovered URLs their indexes in the order in which their parents
 * were concluded, so replaying the conclusions in that order restores indexes, frontier and duplicates alike.
 */
export class BatchJournal {
  /** The requests that were waiting when the earlier run ended. `replay` fills it. */
  readonly waits = new Map<Entry, Wait>();

  readonly #records: Records;
  readonly #tags: Record<'input' | 'done' | 'wait', string>;
  readonly #earlier: Checkpoint | undefined;
  readonly #hash = createHash('sha256');
  #rows = 0;
  #ended = false;
  #checkpointDue = false;
  #appended = 0;
  /** The credentials in the input's URLs, in the order of their first use. Records refer to them by their place. */
  readonly #logins: string[] = [];
  readonly #placeOfLogin = new Map<string, number>();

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
      if (task?.url.includes('@')) this.#noteLogin(task.url);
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

  /** Applies the earlier runs' records to the ledger, some at each turn. Gives nothing if the batch is new. */
  replay(ledger: Ledger): Iterator<void> | undefined {
    return this.#earlier && this.#replay(ledger);
  }

  /** Records a step, before the ledger or the entry has it. Throws a `StorageError`. */
  record(entry: Entry, step: Step, ledger: Ledger): void {
    if (step.kind === 'done') {
      this.#append(this.#tags.done, this.#doneRecord(entry.task, step, ledger));
      return;
    }
    const { attempts, refusals } = step.progress;
    // A wait for a token says nothing that a resumed run needs.
    if (step.kind === 'defer' && refusals === (entry.progress?.refusals ?? 0)) return;
    const { url, stage } = entry.task;
    const wait = { until: Math.ceil(Date.now() + step.delayMs), wholeHost: step.kind === 'defer' };
    this.#append(this.#tags.wait, { url: this.#hide(url), stage, attempts, refusals, ...wait });
  }

  #doneRecord({ url, stage }: Task, { conclusion, followUps, pageKeys }: Done, ledger: Ledger): DoneRecord {
    const fresh = followUps.filter((task) => ledger.wouldTake(task));
    const hidden = fresh.length > 0 ? fresh.map((task) => withUrls(task, this.#hide)) : undefined;
    return { url: this.#hide(url), stage, conclusion, followUps: hidden, pageKeys };
  }

  /**
   * A checkpoint is written only along with a record. Ctrl-C also ends the program that writes to stdin, and that
   * early end of the input must not be taken for its true end.
   */
  #append(tag: string, record: DoneRecord | WaitRecord): void {
    if (++this.#appended % RECORDS_PER_CHECKPOINT === 0 || this.#checkpointDue) {
      const checkpoint: Checkpoint = { rows: this.#rows, digest: this.#digest(), ended: this.#ended };
      this.#records.append(this.#tags.input, checkpoint);
      this.#checkpointDue = false;
    }
    this.#records.append(tag, record);
  }

  *#replay(ledger: Ledger): Generator<void> {
    let count = 0;
    for (const line of this.#records.lines()) {
      if (++count % RECORDS_PER_TURN === 0) yield;
      if (this.#records.damaged.has(line.offset)) continue;
      const { tag } = line;
      if (tag !== this.#tags.done && tag !== this.#tags.wait) continue;
      const record = line.value<DoneRecord | WaitRecord>();
      record.url = this.#reveal(record.url);
      // The request is unknown if a damaged record led to it. It is then discovered and fetched again.
      const entry = ledger.find(record);
      if (entry === undefined) continue;
      if ('conclusion' in record) {
        const followUps = record.followUps?.map((task) => withUrls(task, this.#reveal)) ?? [];
        ledger.conclude(entry, record.conclusion, followUps, record.pageKeys);
        if (entry.progress) this.waits.delete(entry);
      } else {
        entry.progress = { attempts: record.attempts, refusals: record.refusals };
        this.waits.set(entry, record);
      }
    }
  }

  #digest(): string {
    return this.#hash.copy().digest('base64url');
  }

  #noteLogin(url: string): void {
    const login = LOGIN.exec(url)?.[0];
    if (login === undefined || this.#placeOfLogin.has(login)) return;
    this.#placeOfLogin.set(login, this.#logins.push(login) - 1);
  }

  /** Credentials that the input does not have stay, since they were written in a page and are none of the user's. */
  readonly #hide = (url: string): string =>
    this.#logins.length === 0
      ? url
      : url.replace(LOGIN, (login) => (this.#placeOfLogin.has(login) ? `<${this.#placeOfLogin.get(login)}>` : login));

  readonly #reveal = (url: string): string =>
    this.#logins.length === 0
      ? url
      : url.replace(LOGIN, (mark) => (mark.startsWith('<') ? (this.#logins[Number(mark.slice(1, -1))] ?? mark) : mark));
}

function withUrls(task: Task, change: (url: string) => string): Task {
  const foreign = typeof task.foreign === 'string' ? change(task.foreign) : task.foreign;
  return { ...task, url: change(task.url), foreign };
}
