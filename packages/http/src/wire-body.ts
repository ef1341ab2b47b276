import { UrlError } from '@fanfetch/core';

/** The socket is paused while this much waits for the reader. */
const HIGH_WATER_BYTES = 64 * 1024;
/** Chunks smaller than this are joined, so that a body sent in tiny pieces does not cost a promise for each. */
const SMALL_CHUNK_BYTES = 4096;
/** How long to wait for the rest of a discarded body. It is about what a new connection would cost. */
const DRAIN_MS = 200;

/** The error for reading a discarded body. It is shared, since one for each page would cost a stack trace. */
export const DISCARDED = new UrlError('cancelled', 'the body was discarded');

interface Flow {
  pause(): void;
  resume(): void;
}

/** A body as it arrives, before decompression. It pauses the socket for a slow reader. */
export class WireBody {
  readonly #flow: Flow;
  readonly #transfer: { abort(reason: unknown): void };
  /** What `Content-Length` says is still to come. */
  #remaining: number | undefined;
  #queue: Buffer[] = [];
  #queuedBytes = 0;
  #ended = false;
  #failure: { reason: unknown } | undefined;
  #wake: (() => void) | undefined;
  #drain: { budget: number; done?: () => void } | undefined;

  constructor(flow: Flow, transfer: { abort(reason: unknown): void }, length: number | undefined) {
    this.#flow = flow;
    this.#transfer = transfer;
    this.#remaining = length;
  }

  /**
   * The next bytes, or undefined at the end. Bytes that arrived before a failure come first, since they may be enough.
   */
  async read(): Promise<Buffer | undefined> {
    while (this.#queue.length === 0) {
      if (this.#drain !== undefined) throw DISCARDED;
      if (this.#failure !== undefined) throw this.#failure.reason;
      if (this.#ended) return undefined;
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
        this.#flow.resume();
      });
    }
    const first = this.#queue[0] as Buffer;
    const joinSmall = first.length < SMALL_CHUNK_BYTES && this.#queue.length > 1;
    const chunk = joinSmall ? Buffer.concat(this.#queue.splice(0)) : (this.#queue.shift() as Buffer);
    this.#queuedBytes -= chunk.length;
    return chunk;
  }

  /**
   * Discards the rest of the body. If that is within `budget` bytes and comes quickly it is drained, which keeps the
   * connection. Otherwise the connection is dropped.
   */
  discard(budget: number): Promise<void> | undefined {
    if (this.#drain !== undefined) return undefined;
    const drain: { budget: number; done?: () => void } = { budget };
    this.#drain = drain;
    this.#queue = [];
    this.#wake?.();
    if (this.#ended) return undefined;
    if ((this.#remaining ?? 1) > budget) this.#transfer.abort(DISCARDED);
    else this.#flow.resume();
    if (this.#ended) return undefined;
    return new Promise((resolve) => {
      // Abort one turn after the timer. Timers run before sockets are read, so in a busy process the rest may have
      // arrived.
      const timer = setTimeout(() => setImmediate(() => this.#transfer.abort(DISCARDED)), DRAIN_MS);
      drain.done = () => {
        clearTimeout(timer);
        resolve();
      };
    });
  }

  push(chunk: Buffer): void {
    if (this.#ended || chunk.length === 0) return;
    if (this.#remaining !== undefined) this.#remaining -= chunk.length;
    if (this.#drain !== undefined) {
      this.#drain.budget -= chunk.length;
      if (this.#drain.budget < 0) this.#transfer.abort(DISCARDED);
      return;
    }
    this.#queue.push(chunk);
    this.#queuedBytes += chunk.length;
    // Never pause on the last byte: undici would then take the server's closing of the socket for a truncated body.
    if (this.#queuedBytes >= HIGH_WATER_BYTES && this.#remaining !== 0) this.#flow.pause();
    this.#wake?.();
  }

  end(): void {
    this.#ended = true;
    this.#wake?.();
    this.#drain?.done?.();
  }

  fail(reason: unknown): void {
    this.#failure = { reason };
    this.end();
  }
}
