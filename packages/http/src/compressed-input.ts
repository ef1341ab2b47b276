import { UrlError } from '@fanfetch/core';

const NOTHING: Buffer = Buffer.alloc(0);

export interface ByteSource {
  /** The next bytes, or nothing at the end. */
  read(): Promise<Buffer | undefined>;
  destroy?(): void;
}

/** A source of compressed bytes that can look ahead and take bytes back. A cut connection counts as its end. */
export class CompressedInput {
  /** Why the source ended early, if it did. It matters only if the compressed data is not whole by then. */
  cut: UrlError | undefined;
  /** How many bytes the source has given. */
  received = 0;

  readonly #source: ByteSource;
  #pending = NOTHING;
  #ended = false;

  constructor(source: ByteSource) {
    this.#source = source;
  }

  /** Whether there are bytes that can be read without waiting. */
  get hasPending(): boolean {
    return this.#pending.length > 0;
  }

  async read(): Promise<Buffer | undefined> {
    const bytes = await this.peek(1);
    this.#pending = NOTHING;
    return bytes.length > 0 ? bytes : undefined;
  }

  /** At least `length` bytes, unless the input ends first. They stay unread. */
  async peek(length: number): Promise<Buffer> {
    while (this.#pending.length < length && !this.#ended) {
      try {
        const more = await this.#source.read();
        this.received += more?.length ?? 0;
        if (more === undefined) this.#ended = true;
        else this.#pending = this.hasPending ? Buffer.concat([this.#pending, more]) : more;
      } catch (thrown) {
        if (!(thrown instanceof UrlError && thrown.code === 'truncated')) throw thrown;
        this.cut = thrown;
        this.#ended = true;
      }
    }
    return this.#pending;
  }

  /** Reads `length` bytes, or fewer at the end. */
  async take(length: number): Promise<Buffer> {
    const bytes = await this.peek(length);
    this.#pending = bytes.subarray(length);
    return bytes.subarray(0, length);
  }

  /** Reads up to and including the next zero byte. */
  async skipString(): Promise<void> {
    for (let bytes = await this.read(); bytes !== undefined; bytes = await this.read()) {
      const end = bytes.indexOf(0);
      if (end >= 0) return this.unread(bytes.subarray(end + 1));
    }
  }

  /** Takes back the end of the last `read`. */
  unread(bytes: Buffer): void {
    this.#pending = bytes;
  }
}
