import type { Writable } from 'node:stream';
import { codeOf, fileError } from '../file-error.ts';

const CHUNK_LENGTH = 64 * 1024;
const GATHER_MS = 5;
const READER_GONE = new Set(['EPIPE', 'ECONNRESET', 'EOF']);

/** The reader of the output has closed it, as `head` does. It is a reason to stop, and not a failure. */
export class ClosedPipeError extends Error {
  override readonly name = 'ClosedPipeError';

  constructor() {
    super('the output was closed');
  }
}

/** Gathers the texts of a few milliseconds into one write, and reports a stream's errors to the writer. */
export class Sink {
  readonly #stream: Writable;
  readonly #name: string;
  #pending = '';
  #scheduled = false;
  /** Settles when the stream has taken all that it was given. Never rejects. */
  #written: Promise<void> = Promise.resolve();
  #failure: Error | undefined;

  constructor(stream: Writable, name: string) {
    this.#stream = stream;
    this.#name = name;
    // This listener is never removed: the event comes after the write's callback, and without one would end the
    // process.
    stream.on('error', (error) => this.#fail(error));
  }

  /**
   * Queues text, or sends bytes at once. Returns a promise when the caller must wait for the stream, or when the stream
   * has failed.
   */
  write(piece: string | Uint8Array): Promise<void> | undefined {
    if (typeof piece !== 'string') {
      this.#sendPending();
      this.#send(piece);
      return this.flush();
    }
    this.#pending += piece;
    if (this.#failure !== undefined || this.#pending.length + this.#stream.writableLength >= CHUNK_LENGTH) {
      return this.flush();
    }
    if (!this.#scheduled) {
      this.#scheduled = true;
      // Write to a terminal at once, before the progress bar, which has just been cleared, is drawn again.
      if ('isTTY' in this.#stream && this.#stream.isTTY) setImmediate(this.#sendScheduled);
      else setTimeout(this.#sendScheduled, GATHER_MS);
    }
    return undefined;
  }

  async flush(): Promise<void> {
    this.#sendPending();
    await this.#written;
    if (this.#failure !== undefined) throw this.#failure;
  }

  readonly #sendScheduled = (): void => {
    this.#scheduled = false;
    this.#sendPending();
  };

  #sendPending(): void {
    const text = this.#pending;
    this.#pending = '';
    this.#send(text);
  }

  #send(piece: string | Uint8Array): void {
    if (piece.length === 0 || this.#failure !== undefined) return;
    this.#written = new Promise<void>((resolve, reject) => {
      this.#stream.write(piece, (error) => (error ? reject(error) : resolve()));
    }).catch((error: unknown) => this.#fail(error));
  }

  #fail(error: unknown): void {
    this.#failure ??= READER_GONE.has(codeOf(error) ?? '')
      ? new ClosedPipeError()
      : fileError('write', this.#name, error);
  }
}
