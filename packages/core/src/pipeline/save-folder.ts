import { createHash } from 'node:crypto';
import { BackendError, messageOf, ObjectError, UrlError } from '../model/errors.ts';
import type { SavedFile } from '../model/result.ts';
import type { ObjectStore, ObjectWriter } from '../ports/object-store.ts';

const CHECKED_AT_ONCE_BYTES = 4 * 2 ** 20;

/** Where a stage's bodies are saved: a whole store, or one folder in it. */
export class SaveFolder {
  readonly #store: ObjectStore;
  readonly #prefix: string;
  #unsettled = 0;
  #onSettled: (() => void) | undefined;

  constructor(store: ObjectStore, folder?: string) {
    this.#store = store;
    this.#prefix = folder === undefined ? '' : `${folder}/`;
  }

  /** Begins a file. Call `release` once it has been committed or aborted. */
  create(path: string, type: string | undefined, signal: AbortSignal): ObjectWriter {
    const writer = this.#store.create(this.#prefix + path, { type, signal });
    this.#unsettled++;
    return writer;
  }

  release(): void {
    if (--this.#unsettled === 0) this.#onSettled?.();
  }

  /** Resolves when no file is half-written. It takes one caller at a time. */
  async settled(): Promise<void> {
    if (this.#unsettled === 0) return;
    await new Promise<void>((resolve) => {
      this.#onSettled = resolve;
    });
  }

  /** Whether a file is still there, with the same bytes. Throws as `saveFailure` says if the store cannot be used. */
  async holds({ path, bytes, sha256 }: SavedFile, signal: AbortSignal): Promise<boolean> {
    const hash = createHash('sha256');
    // One byte more than the file had is asked for, so that one which has grown has another digest.
    for (let offset = 0; offset <= bytes; offset += CHECKED_AT_ONCE_BYTES) {
      signal.throwIfAborted();
      const length = Math.min(CHECKED_AT_ONCE_BYTES, bytes + 1 - offset);
      const part = await this.#store.read(this.#prefix + path, { offset, length }).catch((thrown) => {
        if (!(thrown instanceof ObjectError)) throw saveFailure(thrown);
      });
      if (!part) return false;
      hash.update(part);
    }
    return hash.digest('hex') === sha256;
  }
}

/** Translates a store's failure. One that concerns a single file fails its URL; any other is for the engine to handle. */
export function saveFailure(cause: unknown): UrlError | BackendError {
  if (!(cause instanceof ObjectError)) return new BackendError(cause);
  return new UrlError('save', messageOf(cause), { cause, retryable: cause.retryable });
}
