import type { Readable } from 'node:stream';
import { formatSize, UsageError } from '@fanfetch/core';
import yauzl from 'yauzl';
import { MAX_HELD_BYTES } from './reader.ts';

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
  static async open(source: string | AsyncIterable<Buffer>, name: string): Promise<Zip> {
    const options = { validateEntrySizes: true, autoClose: false };
    const file = await (typeof source === 'string'
      ? yauzl.openPromise(source, options)
      : yauzl.fromBufferPromise(await gather(source, name), options));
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

async function gather(bytes: AsyncIterable<Buffer>, name: string): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of bytes) {
    size += chunk.length;
    if (size > MAX_HELD_BYTES) {
      throw new UsageError(`${name} is larger than ${formatSize(MAX_HELD_BYTES)}; give it as a file of its own`);
    }
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}
