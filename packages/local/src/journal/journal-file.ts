// A journal on disk: a line that gives its format, then one record a line, as `<CRC-32> <kind> <batch> <JSON>`.
// A record may end in a tab and a second JSON value, its _payload_, which a reader can leave unparsed.
// The kinds: `run` holds the command, with salted digests of its inputs and options; `kept` holds a downloaded sitemap
// or feed; `input`, `done` and `wait` are a batch's own, which records.ts describes. A higher format is refused.
// An embedded database would do the same, but Node 20 has none, and the libraries need native binaries.

import { closeSync, fdatasync, fstatSync, ftruncateSync, openSync, readSync, writeFileSync } from 'node:fs';
import { getSystemErrorMap, promisify } from 'node:util';
import { crc32 } from 'node:zlib';
import { messageOf, StorageError, UsageError } from '@fanfetch/core';

export const JOURNAL_FORMAT = 1;

const SIGNATURE = `fanfetch journal ${JOURNAL_FORMAT}\n`;
const CHUNK_BYTES = 2 ** 20;
/** The most work that a power cut loses. A killed process loses only the current turn of the event loop. */
const SYNC_MS = 500;
const CHECKSUM_LENGTH = 8;
/** The value of each byte as a hex digit, or `NaN`. */
const HEX_DIGITS = Array.from({ length: 256 }, (_, byte) => Number.parseInt(String.fromCharCode(byte), 16));
const NEWLINE = 0x0a;
const SPACE = 0x20;
const TAB = 0x09;

/** One line of a journal. It is a view of a shared buffer, so it is valid only until the next line is read. */
export class Line {
  buffer = Buffer.alloc(0);
  start = 0;
  /** Where its line feed is. */
  end = 0;
  /** Where it begins in the file. */
  offset = 0;

  get intact(): boolean {
    const body = this.start + CHECKSUM_LENGTH + 1;
    if (body >= this.end || this.buffer[body - 1] !== SPACE) return false;
    let checksum = 0;
    for (let at = this.start; at < body - 1; at++) {
      checksum = 16 * checksum + (HEX_DIGITS[this.buffer[at] as number] as number);
    }
    return checksum === crc32(new Uint8Array(this.buffer.buffer, this.buffer.byteOffset + body, this.end - body));
  }

  /** The record's kind and batch, such as `done 0`. */
  get tag(): string {
    return this.buffer.toString('latin1', this.start + CHECKSUM_LENGTH + 1, this.#endOfTag());
  }

  value<T>(): T {
    return JSON.parse(this.buffer.toString('utf8', this.#endOfTag() + 1, this.#endOfValue()));
  }

  payload<T>(): T {
    return JSON.parse(this.buffer.toString('utf8', this.#endOfValue() + 1, this.end));
  }

  #endOfValue(): number {
    const tab = this.buffer.indexOf(TAB, this.start);
    return tab < 0 || tab > this.end ? this.end : tab;
  }

  #endOfTag(): number {
    let at = this.start + CHECKSUM_LENGTH + 1;
    for (let spaces = 0; at < this.end; at++) if (this.buffer[at] === SPACE && ++spaces === 2) break;
    return at;
  }
}

/** Reads and appends records. The calls are synchronous, so that a result is in the journal before it is shown. */
export class JournalFile {
  readonly path: string;
  readonly #descriptor: number;
  /** Where the earlier runs' last whole line ends. A record that a kill tore lies beyond it, and is cut off. */
  #end = SIGNATURE.length;
  #appending = false;
  #pending = '';
  #nextWrite: NodeJS.Immediate | undefined;
  #nextSync: NodeJS.Timeout | undefined;
  #synced = Promise.resolve();
  #failure: StorageError | undefined;

  private constructor(path: string, descriptor: number) {
    this.path = path;
    this.#descriptor = descriptor;
  }

  /** Makes a journal that only its owner can read, since it holds what was fetched with their credentials. */
  static create(path: string): JournalFile {
    let descriptor: number | undefined;
    try {
      descriptor = openSync(path, 'ax+', 0o600);
      writeFileSync(descriptor, SIGNATURE);
      return new JournalFile(path, descriptor);
    } catch (thrown) {
      if (descriptor !== undefined) closeSync(descriptor);
      throw storageError('write', path, thrown);
    }
  }

  /** Opens a journal that exists, and changes nothing in it yet. Throws a `UsageError` for any other file. */
  static open(path: string): JournalFile {
    let descriptor: number | undefined;
    try {
      descriptor = openSync(path, 'a+');
      const head = Buffer.alloc(64);
      checkSignature(path, head.toString('latin1', 0, readSync(descriptor, head, 0, head.length, 0)));
      return new JournalFile(path, descriptor);
    } catch (thrown) {
      if (descriptor !== undefined) closeSync(descriptor);
      throw thrown instanceof UsageError ? thrown : storageError('read', path, thrown);
    }
  }

  /** The whole lines that earlier runs wrote. Read them to their end once before the first `append`. */
  *lines(from = SIGNATURE.length): Generator<Line> {
    const size = this.#appending ? this.#end : fstatSync(this.#descriptor).size;
    const line = Object.assign(new Line(), { offset: from });
    let chunk = Buffer.allocUnsafe(CHUNK_BYTES);
    while (line.offset < size) {
      const length = this.#read(chunk, Math.min(chunk.length, size - line.offset), line.offset);
      line.buffer = chunk.subarray(0, length);
      for (line.start = 0; ; line.start = line.end + 1) {
        line.end = line.buffer.indexOf(NEWLINE, line.start);
        if (line.end < 0) break;
        yield line;
        line.offset += line.end + 1 - line.start;
      }
      if (line.start > 0) continue;
      if (length < chunk.length) break;
      chunk = Buffer.allocUnsafe(2 * chunk.length);
    }
    this.#end = Math.max(this.#end, line.offset);
  }

  /** Queues a record until the end of this turn of the event loop. Throws the `StorageError` of an earlier write. */
  append(tag: string, value: unknown, payload?: unknown): void {
    if (this.#failure) throw this.#failure;
    const body = `${tag} ${JSON.stringify(value)}${payload === undefined ? '' : `\t${JSON.stringify(payload)}`}`;
    this.#pending += `${crc32(body).toString(16).padStart(CHECKSUM_LENGTH, '0')} ${body}\n`;
    if (this.#pending.length > CHUNK_BYTES) this.#write();
    else this.#nextWrite ??= setImmediate(() => this.#write());
  }

  /** Writes the queued records now. */
  flush(): void {
    this.#write();
    if (this.#failure) throw this.#failure;
  }

  /** With `durably`, waits until the records are on the disk. Never rejects: a lost record is only fetched again. */
  async close({ durably }: { durably: boolean }): Promise<void> {
    this.#write();
    clearTimeout(this.#nextSync);
    if (durably) this.#sync();
    await this.#synced;
    this.#failure ??= new StorageError(`the journal ${this.path} is closed`);
    closeSync(this.#descriptor);
  }

  #read(buffer: Buffer, length: number, position: number): number {
    try {
      return readSync(this.#descriptor, buffer, 0, length, position);
    } catch (thrown) {
      throw storageError('read', this.path, thrown);
    }
  }

  #write(): void {
    clearImmediate(this.#nextWrite);
    this.#nextWrite = undefined;
    const text = this.#pending;
    this.#pending = '';
    if (text === '' || this.#failure) return;
    try {
      if (!this.#appending) ftruncateSync(this.#descriptor, this.#end);
      this.#appending = true;
      writeFileSync(this.#descriptor, text);
      this.#nextSync ??= setTimeout(() => this.#sync(), SYNC_MS).unref();
    } catch (thrown) {
      this.#failure = storageError('write', this.path, thrown);
    }
  }

  #sync(): void {
    this.#synced = this.#synced.then(async () => {
      this.#nextSync = undefined;
      await promisify(fdatasync)(this.#descriptor).catch((thrown: NodeJS.ErrnoException) => {
        // Some network and user-space file systems cannot sync, and keep a journal over a kill all the same.
        if (thrown.code === 'EINVAL' || thrown.code === 'ENOTSUP') return;
        this.#failure ??= storageError('write', this.path, thrown);
      });
    });
  }
}

function checkSignature(path: string, head: string): void {
  // A run that is killed as it begins may leave less than the first line.
  if (head.startsWith(SIGNATURE) || SIGNATURE.startsWith(head)) return;
  const format = Number(/^fanfetch journal (\d+)\n/.exec(head)?.[1]);
  throw new UsageError(
    format > JOURNAL_FORMAT
      ? `a newer fanfetch wrote ${path}: it has format ${format}, and this version reads format ${JOURNAL_FORMAT}`
      : `${path} does not begin as a journal does: it is another kind of file, or was edited or damaged`,
  );
}

function storageError(verb: 'read' | 'write', path: string, cause: unknown): StorageError {
  const reason = getSystemErrorMap().get((cause as NodeJS.ErrnoException).errno ?? 0)?.[1] ?? messageOf(cause);
  return new StorageError(`cannot ${verb} the journal ${path}: ${reason}`, { cause });
}
