import { createHash } from 'node:crypto';
import { mention, UrlError } from '../model/errors.ts';
import type { SavedFile } from '../model/result.ts';
import { formatSize } from '../model/units.ts';
import { filePathOf } from '../model/url-names.ts';
import type { StageOptions } from '../options/core-options.ts';
import { firstHeader } from '../ports/fetcher.ts';
import type { ObjectWriter } from '../ports/object-store.ts';
import type { ProcessContext, RawPage } from '../ports/processor.ts';
import type { Countdown } from './countdown.ts';
import type { LazyAbort } from './lazy-abort.ts';
import { Chunks, ResponsePage } from './page.ts';
import { type SaveFolder, saveFailure } from './save-folder.ts';

/** Chunks are gathered up to this size, so that most files take one write. */
const FIRST_WRITE_BYTES = 256 * 1024;
/** Later writes are no larger than a socket's chunks, since joining those would double a large file's garbage. */
const LATER_WRITE_BYTES = 16 * 1024;
const MEDIA_TYPE = /^\s*([\w!#$&^.+-]{1,127}\/[\w!#$&^.+-]{1,127})\s*(?:[;,]|$)/;
const END: IteratorResult<Uint8Array> = { done: true, value: undefined };

export interface Saving {
  folder: SaveFolder;
  /** The URL that was asked for, which names the file. Where a redirect leads may differ from one fetch to the next. */
  url: string;
  /** Of a POST, whose body is part of the name. */
  bodyId?: string | undefined;
  options: StageOptions;
  countdown: Countdown;
  /** Of this exchange, and of the whole batch. */
  abort: LazyAbort;
  signal: AbortSignal;
}

/**
 * Streams one body into a file. The processor reads as much as it wants and the saver reads the rest, so the body
 * is fetched once and never held whole. Call `discard` once in the end, whatever happened.
 */
export class BodySaver {
  /** Set once the file is in place. */
  file: SavedFile | undefined;

  /** Takes the place of the response for the processor. It is held to `maxBytes`, and the file to `maxFileBytes`. */
  readonly #page: RawPage;
  readonly #saving: Saving;
  readonly #path: string;
  readonly #type: string | undefined;
  readonly #source: AsyncIterator<Uint8Array>;
  readonly #hash = createHash('sha256');
  /** Reads are chained, so that one which the processor left pending comes first, and a failure rejects all later ones. */
  #lastRead: Promise<IteratorResult<Uint8Array>> | undefined;
  #unwritten: Uint8Array[] = [];
  #unwrittenBytes = 0;
  #bytes = 0;
  #writer: ObjectWriter | undefined;
  #state: 'processing' | 'finishing' | 'over' = 'processing';

  /** Throws `too_large` if the response announces more than a file may have. */
  constructor(response: ResponsePage, saving: Saving) {
    const { url, status, headers } = response;
    const { maxBytes, maxFileBytes = maxBytes } = saving.options;
    const announced =
      headers['content-encoding'] === undefined && status !== 304 ? Number(headers['content-length']) : 0;
    if (announced > maxFileBytes) throw tooLarge(maxFileBytes);
    this.#saving = saving;
    this.#path = filePathOf(new URL(saving.url), saving.bodyId);
    this.#type = MEDIA_TYPE.exec(firstHeader(headers, 'content-type') ?? '')?.[1]?.toLowerCase();
    const { chunks, share } = response.passOn();
    this.#source = chunks;
    const body = new Chunks({ next: () => (this.#state === 'processing' ? this.#read() : Promise.resolve(END)) });
    this.#page = new ResponsePage(url, { status, headers, body }, maxBytes, share);
  }

  /**
   * Runs the processor, saves the body, and gives the processor's data. The body is saved even if the processor throws,
   * but not if it took the page for a redirect, which `forwardedTo` tells.
   */
  async around(
    process: (page: RawPage) => unknown,
    context: Pick<ProcessContext, 'warn'>,
    forwardedTo: () => string | undefined,
  ): Promise<unknown> {
    if (this.#page.status === 304) {
      context.warn('nothing was saved, since a 304 has no body');
      return process(this.#page);
    }
    let data: unknown;
    try {
      data = await process(this.#page);
    } catch (thrown) {
      await this.#finish();
      if (!isUnreadable(thrown)) throw thrown;
      context.warn(`saved, but not processed: ${thrown.message}`);
      return null;
    }
    if (forwardedTo() === undefined) await this.#finish();
    return data;
  }

  /** Removes what was written of a file that was not finished. */
  async discard(): Promise<void> {
    this.#state = 'over';
    if (this.#writer === undefined) return;
    if (this.file === undefined) await this.#writer.abort();
    this.#saving.folder.release();
  }

  /** Reads the rest of the body, and puts the file in place. It throws any failure that the processor's reads met. */
  async #finish(): Promise<void> {
    if (this.#state === 'processing') this.#state = 'finishing';
    this.#progressed();
    while (!(await this.#read()).done);
    await this.#flush({ commit: true });
    this.file = { path: this.#path, bytes: this.#bytes, sha256: this.#hash.digest('hex'), type: this.#type ?? null };
  }

  #read(): Promise<IteratorResult<Uint8Array>> {
    this.#lastRead = this.#lastRead?.then((last) => (last.done ? last : this.#pull())) ?? this.#pull();
    return this.#lastRead;
  }

  async #pull(): Promise<IteratorResult<Uint8Array>> {
    this.#saving.abort.throwIfAborted();
    const next = await this.#source.next();
    if (next.done) return next;
    const { maxBytes, maxFileBytes = maxBytes } = this.#saving.options;
    this.#bytes += next.value.length;
    if (this.#bytes > maxFileBytes) throw tooLarge(maxFileBytes);
    this.#progressed();
    this.#unwritten.push(next.value);
    this.#unwrittenBytes += next.value.length;
    const enough = this.#writer === undefined ? FIRST_WRITE_BYTES : LATER_WRITE_BYTES;
    if (this.#unwrittenBytes >= enough) await this.#flush({ commit: false });
    return next;
  }

  #progressed(): void {
    const { options, countdown } = this.#saving;
    if (options.timeoutPer === 'stall') countdown.extendTo(options.timeout);
  }

  async #flush({ commit }: { commit: boolean }): Promise<void> {
    const { folder, countdown, abort, signal } = this.#saving;
    abort.throwIfAborted();
    if (this.#state === 'over') throw new UrlError('cancelled', 'the file was discarded');
    const [first, second] = this.#unwritten;
    const chunk = second === undefined ? first : Buffer.concat(this.#unwritten, this.#unwrittenBytes);
    this.#unwritten = [];
    this.#unwrittenBytes = 0;
    // The timeout stands still while the store works, since a slow store is no fault of the URL's.
    countdown.pause();
    try {
      this.#writer ??= folder.create(this.#path, this.#type, signal);
      if (chunk !== undefined) {
        this.#hash.update(chunk);
        await this.#writer.write(chunk);
      }
      abort.throwIfAborted();
      if (commit) await this.#writer.commit();
    } catch (thrown) {
      throw saveFailure(thrown);
    } finally {
      countdown.resume();
    }
  }
}

function tooLarge(maxFileBytes: number): UrlError {
  const remedy = `raise ${mention('maxFileBytes')}, which otherwise follows ${mention('maxBytes')}`;
  return new UrlError('too_large', `the file is larger than ${formatSize(maxFileBytes)}; ${remedy}`);
}

/** Whether a processor gave up on a body for its type or size. That fails no URL whose body has been saved. */
function isUnreadable(thrown: unknown): thrown is UrlError {
  return thrown instanceof UrlError && (thrown.code === 'unsupported_type' || thrown.code === 'too_large');
}
