import { digest, type Engine, UsageError } from '@fanfetch/core';
import { LocalEngine } from '../local-engine.ts';
import { BatchJournal } from './batch-journal.ts';
import { JournalFile } from './journal-file.ts';
import type { Checkpoint, Records } from './records.ts';

const HEADER = 'run -';
/** Its batch field holds the digest of the value's key. */
const KEPT = 'kept ';

/**
 * Records what the batches of one command have done, so that another process can go on with them. That process must
 * run the same batches in the same order. The `Header` is the command's own, and tells whether it would.
 */
export class Journal<Header = unknown> {
  readonly #file: JournalFile;
  #header: Header | undefined;
  /** The offsets of the lines whose checksum is wrong. */
  readonly #damaged = new Set<number>();
  /** The last checkpoint of each batch, and the offset of each kept value, by their tags. */
  readonly #checkpoints = new Map<string, Checkpoint>();
  readonly #kept = new Map<string, number>();
  #results = 0;
  #batches = 0;
  #frozen = false;

  private constructor(file: JournalFile) {
    this.#file = file;
  }

  /** Throws a `StorageError` when the file cannot be made. */
  static async create<Header>(path: string, header: Header): Promise<Journal<Header>> {
    const journal = new Journal<Header>(JournalFile.create(path));
    journal.#header = header;
    return journal.#closingOnError(() => {
      journal.#file.append(HEADER, header);
      journal.#file.flush();
    });
  }

  /**
   * Opens the journal of an earlier run. Gives nothing if that run died before it had written its header. Throws a
   * `UsageError` for a file that cannot be resumed, and leaves it as it is.
   */
  static async open<Header>(path: string): Promise<Journal<Header> | undefined> {
    const journal = new Journal<Header>(JournalFile.open(path));
    await journal.#closingOnError(() => journal.#scan());
    if (journal.#header !== undefined) return journal;
    await journal.close({ durably: false });
    return undefined;
  }

  get header(): Header {
    return this.#header as Header;
  }

  /** How many distinct requests have their result in the journal. */
  get results(): number {
    return this.#results;
  }

  get damagedRecords(): number {
    return this.#damaged.size;
  }

  /** The same engine, but each of its batches first replays its records, and then adds to them. */
  attach(engine: Engine): Engine {
    if (!(engine instanceof LocalEngine)) throw new TypeError('only the in-process engine keeps a journal');
    const records: Records = {
      lines: () => this.#file.lines(),
      damaged: this.#damaged,
      append: (tag, value, payload) => {
        if (this.#frozen) return;
        this.#file.append(tag, value, payload);
        if (tag.startsWith('done ')) this.#results++;
      },
    };
    return {
      run: (rows, options, signal) => {
        const batch = this.#batches++;
        const journal = new BatchJournal(records, batch, this.#checkpoints.get(`input ${batch}`));
        return engine.run(rows, options, signal, journal);
      },
      close: () => engine.close(),
    };
  }

  /** Keeps JSON that the input is made from, such as a sitemap. Only a digest of the key is stored. */
  keep(key: string, value: unknown): void {
    if (!this.#frozen) this.#file.append(KEPT + digest(key), value);
  }

  /** What an earlier run kept under this key. */
  recall<T>(key: string): T | undefined {
    const offset = this.#kept.get(KEPT + digest(key));
    if (offset === undefined) return undefined;
    const [line] = this.#file.lines(offset);
    return line?.value();
  }

  /** Records nothing more. Call it when the input is about to differ from what a resumed run would read. */
  freeze(): void {
    this.#frozen = true;
  }

  close(how: { durably: boolean }): Promise<void> {
    return this.#file.close(how);
  }

  #scan(): void {
    for (const line of this.#file.lines()) {
      const tag = line.intact ? line.tag : undefined;
      if (this.#header === undefined) {
        if (tag !== HEADER) throw new UsageError(`the first record of ${this.#file.path} is damaged`);
        this.#header = line.value();
      } else if (tag === undefined) this.#damaged.add(line.offset);
      else if (tag.startsWith('done ')) this.#results++;
      else if (tag.startsWith('input ')) this.#checkpoints.set(tag, line.value());
      else if (tag.startsWith(KEPT)) this.#kept.set(tag, line.offset);
    }
  }

  async #closingOnError(work: () => void): Promise<this> {
    try {
      work();
      return this;
    } catch (thrown) {
      await this.close({ durably: false });
      throw thrown;
    }
  }
}
