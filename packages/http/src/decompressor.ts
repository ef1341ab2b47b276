import type { Transform } from 'node:stream';
import { crc32, createBrotliDecompress, createInflateRaw, type Zlib } from 'node:zlib';
import { type ByteSource, CompressedInput } from './compressed-input.ts';
import { decompressionError } from './transport-error.ts';
import { DISCARDED } from './wire-body.ts';

/** zlib's output size. Each piece costs a trip to the thread pool, and zlib works one piece ahead of the reader. */
const OPTIONS = { chunkSize: 32 * 1024 };
const GZIP_FLAG = { headerChecksum: 2, extra: 4, name: 8, comment: 16 };
/** The last four bytes of deflate data that was flushed. */
const FLUSH_MARK = Buffer.from('0000ffff', 'hex');

export interface DecompressorOptions {
  /** Is told of data that is whole but untidy. The fault completes "the server sent" or "the file has". */
  onFault?(fault: string): void;
  /** The `Content-Length`, which some servers take from the uncompressed body. */
  declaredLength?: number | undefined;
  /** Whether the sender marks the end of the source, so that an end without an error is known to be no cut. */
  delimited?: boolean;
}

/** What gzip and zlib put behind their deflate data: a checksum of four bytes first. */
interface Trailer {
  length: number;
  initial: number;
  update(bytes: Buffer, sum: number): number;
  read(trailer: Buffer): number;
}

const GZIP: Trailer = { length: 8, initial: 0, update: crc32, read: (trailer) => trailer.readUInt32LE() };
const ZLIB: Trailer = { length: 4, initial: 1, update: adler32, read: (trailer) => trailer.readUInt32BE() };

/**
 * Decompresses one layer, and gives zlib input only when the reader has taken all of its output. A pipe would read
 * ahead, and on a cut connection would throw away output that the reader has not seen yet.
 *
 * gzip's and zlib's wrappers are read here. Node's own readers do not say where the data ends, and answer a stray byte
 * behind it with an error that also loses their last output.
 */
export class Decompressor implements ByteSource {
  readonly #source: ByteSource;
  readonly #input: CompressedInput;
  readonly #coding: string;
  readonly #options: DecompressorOptions;
  readonly #output = this.#run();
  #zlib: Transform | undefined;
  #size = 0;
  #destroyed = false;
  #wake: (() => void) | undefined;

  constructor(source: ByteSource, coding: string, options: DecompressorOptions = {}) {
    this.#source = source;
    this.#input = new CompressedInput(source);
    this.#coding = coding;
    this.#options = options;
  }

  async read(): Promise<Buffer | undefined> {
    if (this.#destroyed) throw DISCARDED;
    return (await this.#output.next()).value;
  }

  destroy(): void {
    this.#destroyed = true;
    this.#zlib?.destroy();
    this.#source.destroy?.();
    this.#wake?.();
  }

  /** Goes by the first bytes, since servers label plain text as `gzip`, and three different formats as `deflate`. */
  async *#run(): AsyncGenerator<Buffer, undefined> {
    const input = this.#input;
    const start = await input.peek(2);
    if (start.length === 0 || (this.#coding.endsWith('gzip') && !isGzip(start))) {
      for (let bytes = await input.read(); bytes !== undefined; bytes = await input.read()) yield bytes;
      if (input.cut) throw input.cut;
      return;
    }
    if (this.#coding === 'br') yield* this.#inflate(createBrotliDecompress);
    else if (isGzip(start)) yield* this.#gunzip();
    else if (!isZlib(start)) yield* this.#inflate(createInflateRaw);
    else {
      await input.take(2);
      yield* this.#inflate(createInflateRaw, ZLIB);
    }
    const { onFault } = this.#options;
    if (input.hasPending) onFault?.(`stray bytes after the ${this.#coding} data, which were ignored`);
    if (this.#isDeclaredSize()) onFault?.('the uncompressed size as Content-Length');
    else if (input.cut) onFault?.(`less than it announced, though its ${this.#coding} data is whole`);
  }

  /** Reads the members of gzip data, of which there is usually one. */
  async *#gunzip(): AsyncGenerator<Buffer, undefined> {
    const input = this.#input;
    for (let members = 1; ; members++) {
      await this.#skipGzipHeader();
      yield* this.#inflate(createInflateRaw, GZIP);
      // Do not wait for the rest of such a length, since the server may keep the connection open.
      if (this.#isDeclaredSize() && !input.hasPending) return;
      const next = await input.peek(2);
      if (isGzip(next) || (next.length === 1 && next[0] === 0x1f)) continue;
      // Data that comes in several members may have been cut between two of them.
      if (input.cut && members > 1) throw input.cut;
      return;
    }
  }

  /** Whether `Content-Length` gives the size of the output so far, and not that of the input. */
  #isDeclaredSize(): boolean {
    return this.#size === this.#options.declaredLength && this.#size !== this.#input.received;
  }

  async #skipGzipHeader(): Promise<void> {
    const input = this.#input;
    const [, , method = 8, flags = 0] = await input.take(10);
    if (method !== 8) throw this.#error(new Error('unknown compression method'));
    if (flags & GZIP_FLAG.extra) {
      const [low = 0, high = 0] = await input.take(2);
      await input.take(high * 256 + low);
    }
    if (flags & GZIP_FLAG.name) await input.skipString();
    if (flags & GZIP_FLAG.comment) await input.skipString();
    if (flags & GZIP_FLAG.headerChecksum) await input.take(2);
  }

  /** Runs one decoder to the end of its data and checks the trailer. What follows stays in the input. */
  async *#inflate(create: (options: object) => Transform & Zlib, trailer?: Trailer): AsyncGenerator<Buffer, undefined> {
    if (this.#destroyed) throw DISCARDED;
    const zlib = create(OPTIONS);
    this.#zlib = zlib;
    for (const event of ['readable', 'end', 'error']) zlib.on(event, () => this.#wake?.());
    let sum = trailer?.initial ?? 0;
    let last: Buffer = Buffer.alloc(0);
    let tail = last;
    let fed = 0;
    let busy = false;
    const onWritten = (): void => {
      busy = false;
      this.#wake?.();
    };

    for (;;) {
      if (this.#destroyed) throw DISCARDED;
      const output: Buffer | null = zlib.read();
      if (output !== null) {
        this.#size += output.length;
        if (trailer) sum = trailer.update(output, sum);
        yield output;
      } else if (zlib.errored) return this.#excuse(zlib.errored, zlib.writableEnded && tail.equals(FLUSH_MARK));
      // zlib leaves input unused only behind the end of its data.
      else if (zlib.readableEnded || (!busy && zlib.bytesWritten < fed)) break;
      else if (busy) await new Promise<void>((resolve) => (this.#wake = resolve));
      else {
        const bytes = await this.#input.read();
        busy = true;
        if (bytes === undefined) zlib.end();
        else {
          last = bytes;
          tail = Buffer.concat([tail, bytes.subarray(-4)]).subarray(-4);
          fed += bytes.length;
          zlib.write(bytes, onWritten);
        }
      }
    }
    this.#input.unread(last.subarray(last.length - (fed - zlib.bytesWritten)));
    zlib.destroy();
    if (trailer) await this.#check(trailer, sum);
  }

  /** Throws a decoder's error, unless the sender flushed its data and ended the message without closing the encoder. */
  #excuse(cause: Error, flushed: boolean): undefined {
    const { delimited, onFault } = this.#options;
    if (!flushed || !delimited || this.#input.cut) throw this.#error(cause);
    onFault?.(`${this.#coding} data without its last block`);
  }

  async #check({ length, read }: Trailer, sum: number): Promise<void> {
    const bytes = await this.#input.take(length);
    if (bytes.length >= 4 && read(bytes) !== sum) throw this.#error(new Error('incorrect data check'));
    if (bytes.length === length) return;
    if (this.#input.cut) throw this.#input.cut;
    this.#options.onFault?.(`${this.#coding} data without its full trailer`);
  }

  #error(cause: Error): Error {
    return this.#input.cut ?? decompressionError(cause, this.#coding);
  }
}

function isGzip([first, second]: Buffer): boolean {
  return first === 0x1f && second === 0x8b;
}

function isZlib([first = 0, second = 0]: Buffer): boolean {
  return (first & 0x0f) === 8 && (first * 256 + second) % 31 === 0;
}

/** zlib's checksum (RFC 1950), which Node does not export. */
function adler32(bytes: Buffer, sum: number): number {
  let low = sum & 0xffff;
  let high = sum >>> 16;
  for (let at = 0; at < bytes.length; at++) {
    low = (low + (bytes[at] as number)) % 65521;
    high = (high + low) % 65521;
  }
  return high * 0x10000 + low;
}
