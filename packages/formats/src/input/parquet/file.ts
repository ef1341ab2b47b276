import { closeSync, fstatSync, openSync, readSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { formatSize, UsageError } from '@fanfetch/core';
import { type FileMetaData, parquetMetadata } from 'hyparquet';
import { fileError } from '../../file-error.ts';
import { openUnlinked } from '../../output/spool.ts';
import { MAX_HELD_BYTES } from '../reader.ts';

const MAGIC = 'PAR1';
/** A file ends with the length of its footer and the magic, four bytes each. */
const TAIL_BYTES = 8;

/** The bytes of a Parquet file, in any order. Reads are synchronous, so that a row is assembled without promises. */
export class ParquetFile {
  /** The file's name, for messages. */
  readonly name: string;
  readonly #descriptor: number;
  readonly #size: number;

  private constructor(name: string, descriptor: number) {
    this.name = name;
    this.#descriptor = descriptor;
    this.#size = fstatSync(descriptor).size;
  }

  /** Opens a file by its path, or a stream. A stream is copied to a temporary file, because the schema comes last. */
  static async open(source: string | AsyncIterable<Buffer>, name: string): Promise<ParquetFile> {
    if (typeof source === 'string') return new ParquetFile(name, openSync(source, 'r'));
    const descriptor = temporarily(openUnlinked);
    try {
      for await (const chunk of source) temporarily(() => writeFileSync(descriptor, chunk));
      return new ParquetFile(name, descriptor);
    } catch (error) {
      closeSync(descriptor);
      throw error;
    }
  }

  readFooter(): FileMetaData {
    const { name } = this;
    const head = this.read(0, Math.min(MAGIC.length, this.#size)).toString('latin1');
    if (head === 'PARE') throw new UsageError(`${name} is an encrypted Parquet file; decrypt it first`);
    if (head !== MAGIC) {
      throw new UsageError(
        `${name} is not a Parquet file: it ${head === '' ? 'is empty' : `does not begin with ${MAGIC}`}`,
      );
    }
    const tail = this.#size >= MAGIC.length + TAIL_BYTES ? this.read(this.#size - TAIL_BYTES, TAIL_BYTES) : undefined;
    if (tail?.toString('latin1', 4) !== MAGIC) {
      throw new UsageError(`${name} is a truncated Parquet file: its footer is missing; write or download it again`);
    }
    const length = tail.readUInt32LE(0) + TAIL_BYTES;
    return parquetMetadata(this.read(this.#size - length, length), { geoparquet: false });
  }

  read(start: number, length: number): Buffer {
    if (!(start >= 0 && length >= 0 && start + length <= this.#size)) throw new Error('an offset is outside the file');
    this.checkSize(length);
    const bytes = Buffer.allocUnsafeSlow(length);
    if (readSync(this.#descriptor, bytes, 0, length, start) < length) throw new Error('it shrank while it was read');
    return bytes;
  }

  /** Throws if a part that must be held whole is too large. */
  checkSize(bytes: number): void {
    if (bytes <= MAX_HELD_BYTES) return;
    throw new UsageError(
      `${this.name} has a Parquet page or footer of more than ${formatSize(MAX_HELD_BYTES)}; it is damaged, or needs smaller pages`,
    );
  }

  close(): void {
    closeSync(this.#descriptor);
  }
}

function temporarily<T>(write: () => T): T {
  try {
    return write();
  } catch (error) {
    throw fileError('write', `a temporary file in ${tmpdir()}`, error);
  }
}
