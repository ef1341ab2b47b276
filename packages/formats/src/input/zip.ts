import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import type { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { formatSize, UsageError } from '@fanfetch/core';
import yauzl from 'yauzl';
import { MAX_HELD_BYTES, type ReadContext } from './reader.ts';

/** The record that ends an archive: its signature, and its size without the comment whose length it gives last. */
const END_RECORD = { signature: Buffer.from('504b0506', 'hex'), size: 22 };
/** How far from the end of a file that record is sought. */
const TAIL_BYTES = 2 ** 20;

/** A zip archive. No file in it is unpacked before it is asked for, or beyond its declared size. */
export class Zip {
  /** The archive's name, for messages. */
  readonly name: string;
  readonly #file: yauzl.ZipFile;
  /** By their paths in lower case, since the parts of an Office file are named in any. */
  readonly #folded: Map<string, yauzl.Entry>;
  readonly #entries: Map<string, yauzl.Entry>;

  private constructor(name: string, file: yauzl.ZipFile, entries: yauzl.Entry[]) {
    this.name = name;
    this.#file = file;
    this.#entries = new Map(entries.map((entry) => [entry.fileName, entry]));
    this.#folded = new Map(entries.map((entry) => [entry.fileName.toLowerCase(), entry]));
  }

  /** Opens a file by its path, or a stream. A stream is held in memory, because the directory comes at the end. */
  static async open(source: string | AsyncIterable<Buffer>, { name, notify }: ReadContext): Promise<Zip> {
    const options = { validateEntrySizes: true, autoClose: false };
    const held = typeof source === 'string' ? source : await gather(source, name);
    const surplus = surplusOf(typeof held === 'string' ? await tailOf(held) : held.subarray(-TAIL_BYTES));
    let file: yauzl.ZipFile;
    if (typeof held === 'string' && surplus === 0) {
      file = await yauzl.openPromise(held, options);
    } else {
      // yauzl refuses bytes after the end of an archive, so it is given a copy without them.
      const bytes = typeof held === 'string' ? await gather(createReadStream(held), name) : held;
      file = await yauzl.fromBufferPromise(bytes.subarray(0, bytes.length - surplus), options);
    }
    if (surplus > 0) notify(`${name} has bytes after the end of its archive, which were ignored`);
    const entries: yauzl.Entry[] = [];
    try {
      for await (const entry of file.eachEntry()) entries.push(entry);
    } catch (error) {
      file.close();
      throw error;
    }
    return new Zip(name, file, entries);
  }

  get paths(): string[] {
    return [...this.#entries.keys()];
  }

  has(path: string): boolean {
    return this.#folded.has(path.toLowerCase());
  }

  /** Throws if these files together unpack to more than `maxBytes`. */
  checkSize(paths: string[], maxBytes: number): void {
    if (paths.reduce((sum, path) => sum + this.#entry(path).uncompressedSize, 0) > maxBytes) {
      throw new UsageError(`${this.name} unpacks to more than ${formatSize(maxBytes)}; save it as plain CSV`);
    }
  }

  async unpack(path: string, maxBytes: number): Promise<Readable> {
    this.checkSize([path], maxBytes);
    const entry = this.#entry(path);
    if (entry.isEncrypted()) throw new UsageError(`${this.name} is protected by a password; unpack it first`);
    return this.#file.openReadStreamPromise(entry);
  }

  close(): void {
    this.#file.close();
  }

  #entry(path: string): yauzl.Entry {
    return (this.#entries.get(path) ?? this.#folded.get(path.toLowerCase())) as yauzl.Entry;
  }
}

/** The number of bytes after the end of an archive, such as a line break that a download script added. */
function surplusOf(tail: Buffer): number {
  const at = tail.lastIndexOf(END_RECORD.signature);
  const comment = at + END_RECORD.size;
  return at < 0 || comment > tail.length ? 0 : Math.max(0, tail.length - comment - tail.readUInt16LE(comment - 2));
}

async function tailOf(path: string): Promise<Buffer> {
  const { size } = await stat(path);
  return buffer(createReadStream(path, { start: Math.max(0, size - TAIL_BYTES) }));
}

async function gather(bytes: AsyncIterable<Buffer>, name: string): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of bytes) {
    size += chunk.length;
    if (size > MAX_HELD_BYTES) {
      throw new UsageError(
        `${name} is larger than ${formatSize(MAX_HELD_BYTES)}; unpack it, or give it as a file of its own`,
      );
    }
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}
