import type { Transform } from 'node:stream';
import { createBrotliDecompress, createGunzip, createInflate, createInflateRaw } from 'node:zlib';
import { UrlError } from '@fanfetch/core';
import { decompressionError } from './transport-error.ts';
import { DISCARDED } from './wire-body.ts';

export const ACCEPT_ENCODING = 'gzip, deflate, br';

/**
 * The most compression layers accepted. Compressing twice is a common mistake; more is treated as a decompression bomb.
 */
const MAX_LAYERS = 2;
const SUPPORTED: ReadonlySet<string> = new Set(['gzip', 'x-gzip', 'deflate', 'br']);
const UNSUPPORTED: ReadonlySet<string> = new Set(['zstd', 'compress', 'x-compress', 'dcb', 'dcz']);
/** zlib's output size. Each piece costs a trip to the thread pool, and zlib works one piece ahead of the reader. */
const OPTIONS = { chunkSize: 32 * 1024 };

export interface ByteSource {
  /** The next bytes, or nothing at the end. */
  read(): Promise<Buffer | undefined>;
  destroy?(): void;
}

/** Undoes a `Content-Encoding`. As in browsers, a label that names no compression, such as `utf-8`, is ignored. */
export function decompress(source: ByteSource, header: string | string[] | undefined): ByteSource {
  if (header === undefined) return source;
  const labels = String(header)
    .toLowerCase()
    .split(/[\s,]+/);
  const unsupported = labels.find((label) => UNSUPPORTED.has(label));
  if (unsupported !== undefined) {
    throw new UrlError('protocol', `the body is compressed with ${unsupported}; only ${ACCEPT_ENCODING} can be read`);
  }
  const codings = labels.filter((label) => SUPPORTED.has(label));
  if (codings.length > MAX_LAYERS) throw new UrlError('protocol', `the body is compressed ${codings.length} times`);
  return codings.reduceRight((inner, coding) => new Decompressor(inner, coding), source);
}

/**
 * Decompresses one layer, and gives zlib input only when the reader has taken all of its output. A pipe would read
 * ahead, and on a cut connection would throw away output that the reader has not seen yet.
 */
class Decompressor implements ByteSource {
  readonly #source: ByteSource;
  readonly #coding: string;
  /** `null` when the body turns out not to be compressed. */
  #zlib: Transform | null | undefined;
  #needsInput = false;
  #destroyed = false;
  #wake: (() => void) | undefined;

  constructor(source: ByteSource, coding: string) {
    this.#source = source;
    this.#coding = coding;
  }

  async read(): Promise<Buffer | undefined> {
    if (this.#zlib === undefined) {
      const start = await this.#readStart();
      if (this.#destroyed) throw DISCARDED;
      this.#zlib = start === undefined ? null : createDecoder(this.#coding, start);
      if (this.#zlib === null) return start;
      for (const event of ['readable', 'end', 'error']) this.#zlib.on(event, () => this.#wake?.());
      this.#feed(this.#zlib, start);
    }
    return this.#zlib === null ? this.#source.read() : this.#pull(this.#zlib);
  }

  destroy(): void {
    this.#destroyed = true;
    this.#zlib?.destroy();
    this.#source.destroy?.();
    this.#wake?.();
  }

  /** Reads the first bytes: at least the two that identify the format, if the body has two. */
  async #readStart(): Promise<Buffer | undefined> {
    const first = await this.#source.read();
    const second = first?.length === 1 ? await this.#source.read() : undefined;
    return first && second ? Buffer.concat([first, second]) : first;
  }

  async #pull(zlib: Transform): Promise<Buffer | undefined> {
    for (;;) {
      if (this.#destroyed) throw DISCARDED;
      const output: Buffer | null = zlib.read();
      if (output !== null) return output;
      if (zlib.errored) throw decompressionError(zlib.errored, this.#coding);
      if (zlib.readableEnded) return undefined;
      if (this.#needsInput) this.#feed(zlib, await this.#source.read());
      else await new Promise<void>((resolve) => (this.#wake = resolve));
    }
  }

  #feed(zlib: Transform, input: Buffer | undefined): void {
    this.#needsInput = false;
    if (input === undefined) {
      zlib.end();
      return;
    }
    zlib.write(input, () => {
      this.#needsInput = true;
      this.#wake?.();
    });
  }
}

/**
 * Chooses the decoder by the first bytes, since servers label plain text as `gzip`, and three different formats as
 * `deflate`. Returns `null` for a body that is not compressed.
 */
function createDecoder(coding: string, [first = 0, second = 0]: Buffer): Transform | null {
  if (coding === 'br') return createBrotliDecompress(OPTIONS);
  if (first === 0x1f && second === 0x8b) return createGunzip(OPTIONS);
  if (coding !== 'deflate') return null;
  const hasZlibHeader = (first & 0x0f) === 8 && (first * 256 + second) % 31 === 0;
  return hasZlibHeader ? createInflate(OPTIONS) : createInflateRaw(OPTIONS);
}
