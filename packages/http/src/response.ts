import { Chunks, type FetchResponse, firstHeader, isFileType, type ResponseHeaders } from '@fanfetch/core';
import type { ByteSource } from './compressed-input.ts';
import { decompress } from './decompress.ts';
import type { ResponseFaults } from './response-faults.ts';
import type { WireBody } from './wire-body.ts';

/** How much of an unwanted page is worth receiving to keep its connection. */
const DRAIN_PAGE_BYTES = 512 * 1024;
/** The drain limit for a PDF, an image and the like. It is small because such files are not to be downloaded. */
const DRAIN_FILE_BYTES = 16 * 1024;

export class HttpResponse implements FetchResponse {
  readonly status: number;
  /** Names are lower case, and values are the bytes as Latin-1. */
  readonly headers: ResponseHeaders;
  /** What was wrong with a response that could be read all the same. Reading the body may add to them. */
  readonly warnings: string[];
  readonly forwarded: boolean;
  /** When the server's certificate expires, in milliseconds since the epoch. */
  certificateExpiresAt: number | undefined;

  readonly #wire: WireBody;
  readonly #faults: ResponseFaults;
  #source: ByteSource | undefined;
  #ended = false;

  constructor(status: number, headers: ResponseHeaders, wire: WireBody, faults: ResponseFaults, forwarded: boolean) {
    this.status = status;
    this.headers = headers;
    this.warnings = faults.warnings;
    this.forwarded = forwarded;
    this.#wire = wire;
    this.#faults = faults;
  }

  /** The body, decompressed only as far as it is read. Leaving a loop over it early discards the rest. */
  get body(): AsyncIterable<Uint8Array> {
    return new Chunks({ next: () => this.#next(), return: () => this.#return() });
  }

  /** Frees the connection, however much of the body was read. It is prompt, and never rejects. */
  async discard(): Promise<void> {
    this.#source?.destroy?.();
    await this.#wire.discard(this.#drainBudget());
  }

  async #next(): Promise<IteratorResult<Uint8Array>> {
    if (this.#ended) return { done: true, value: undefined };
    try {
      this.#source ??= this.#open();
      const value = await this.#source.read();
      if (value !== undefined) return { done: false, value };
      this.#ended = true;
      if (this.#source === this.#wire) this.#faults.ignoreSurplus();
      // Discard whatever is left, since compressed data can end before the message does.
      return this.#return();
    } catch (thrown) {
      // Discard here, since a loop does not call `return` on an iterator that threw.
      await this.discard();
      throw thrown;
    }
  }

  #open(): ByteSource {
    const { 'content-encoding': coding, 'content-length': length, 'transfer-encoding': chunked } = this.headers;
    if (coding === undefined) return this.#wire;
    const faults = this.#faults;
    const declaredLength = length === undefined ? undefined : Number(length);
    // Read on past Content-Length. A small page grows when it is compressed, so its uncompressed size is too little.
    const source = { read: async () => (await this.#wire.read()) ?? faults.takeSurplus() };
    return decompress(source, coding, {
      onFault: (fault) => faults.onFault(fault),
      declaredLength,
      delimited: (length ?? chunked) !== undefined,
    });
  }

  async #return(): Promise<IteratorResult<Uint8Array>> {
    await this.discard();
    return { done: true, value: undefined };
  }

  #drainBudget(): number {
    if (!this.#faults.reusable) return 0;
    if (firstHeader(this.headers, 'connection')?.toLowerCase() === 'close') return 0;
    return isFileType(this.headers) ? DRAIN_FILE_BYTES : DRAIN_PAGE_BYTES;
  }
}
