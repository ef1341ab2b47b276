import { asUrlError, mention, UrlError } from '../model/errors.ts';
import { formatSize } from '../model/units.ts';
import { type FetchResponse, firstHeader, type ResponseHeaders } from '../ports/fetcher.ts';
import type { RawPage } from '../ports/processor.ts';
import type { BodyShare } from './backpressure.ts';

/** Where a page keeps the Content-Type that it had, if its body came as text and so is now labelled as UTF-8. */
export const ORIGINAL_TYPE_HEADER = 'x-original-content-type';

/** Gives any fetcher's response one shape, and holds its body to the size limit. */
export class ResponsePage implements RawPage {
  readonly url: string;
  readonly status: number;
  readonly headers: ResponseHeaders;
  /** The fetcher's own. */
  readonly warnings: string[] | undefined;
  readonly forwarded: boolean;
  readonly certificateExpiresAt: number | undefined;
  /** True while a read waits for the server. It tells a slow body from a slow processor. */
  reading = false;

  readonly #response: FetchResponse;
  #maxBytes: number;
  #share: BodyShare | undefined;
  #chunks: AsyncIterator<Uint8Array> | Iterator<Uint8Array> | undefined;
  #size = 0;
  #discarded = false;
  #bytes: Promise<Uint8Array> | undefined;

  constructor(url: string, response: FetchResponse, maxBytes: number, share?: BodyShare) {
    this.url = url;
    this.status = response.status;
    this.headers = normaliseHeaders(response);
    this.warnings = response.warnings;
    this.forwarded = response.forwarded ?? false;
    this.certificateExpiresAt = response.certificateExpiresAt;
    this.#response = response;
    this.#maxBytes = maxBytes;
    this.#share = share;
  }

  get body(): AsyncIterable<Uint8Array> {
    return new Chunks({ next: () => this.#read() });
  }

  /**
   * The chunks of the body, for a reader that does not keep them and has a size limit of its own. It takes over the
   * body's share of memory, for any part that is kept.
   */
  passOn(): { chunks: AsyncIterator<Uint8Array>; share: BodyShare | undefined } {
    const share = this.#share;
    this.#share = undefined;
    this.#maxBytes = Number.POSITIVE_INFINITY;
    return { chunks: this.body[Symbol.asyncIterator](), share };
  }

  bytes(): Promise<Uint8Array> {
    this.#bytes ??= this.#collect();
    return this.#bytes;
  }

  /** Releases the body. Only the first call reaches the fetcher, and a failure to clean up is ignored. */
  async discard(): Promise<void> {
    if (this.#discarded) return;
    this.#discarded = true;
    try {
      if (this.#response.discard) await this.#response.discard();
      // `return` is not awaited, since an iterator that is stuck in a read would hold it up.
      else Promise.resolve(this.#source().return?.()).catch(() => {});
    } catch {}
  }

  #source(): AsyncIterator<Uint8Array> | Iterator<Uint8Array> {
    const body = this.#response.body ?? '';
    if (typeof body === 'string') this.#chunks ??= [Buffer.from(body)].values();
    else this.#chunks ??= body instanceof Uint8Array ? [body].values() : body[Symbol.asyncIterator]();
    return this.#chunks;
  }

  async #read(): Promise<IteratorResult<Uint8Array>> {
    if (this.#size > this.#maxBytes) throw this.#tooLarge();
    const roomInMemory = this.#share?.awaitRoom();
    if (roomInMemory) await roomInMemory;
    let next: IteratorResult<Uint8Array>;
    this.reading = true;
    try {
      next = await this.#source().next();
    } catch (thrown) {
      throw asUrlError(thrown, 'truncated');
    } finally {
      this.reading = false;
    }
    if (next.done) return next;
    this.#share?.add(next.value.length);
    const room = this.#maxBytes - this.#size;
    this.#size += next.value.length;
    if (next.value.length <= room) return next;
    if (room === 0) throw this.#tooLarge();
    // Give the part within the limit first. The reader may need no more, wherever the chunks happen to end.
    return { done: false, value: next.value.subarray(0, room) };
  }

  #tooLarge(): UrlError {
    return new UrlError(
      'too_large',
      `the body is larger than ${formatSize(this.#maxBytes)}; raise ${mention('maxBytes')}`,
    );
  }

  async #collect(): Promise<Uint8Array> {
    const chunks: Uint8Array[] = [];
    for await (const chunk of this.body) chunks.push(chunk);
    return Buffer.concat(chunks);
  }
}

function normaliseHeaders({ headers = {}, body }: FetchResponse): ResponseHeaders {
  const plain = isWebHeaders(headers)
    ? { ...Object.fromEntries(headers), 'set-cookie': headers.getSetCookie() }
    : headers;
  if (typeof body !== 'string') return plain;
  const original = firstHeader(plain, 'content-type') ?? 'text/html';
  const [type] = original.split(';');
  return { ...plain, 'content-type': `${type}; charset=utf-8`, [ORIGINAL_TYPE_HEADER]: original };
}

/** Tells web `Headers` by their shape, since `instanceof Headers` would make Node load its own copy of undici. */
function isWebHeaders(headers: ResponseHeaders | Headers): headers is Headers {
  return typeof headers.getSetCookie === 'function';
}

/** Makes an iterator iterable. A literal with a computed key would do, but V8 builds those in its slow path. */
export class Chunks implements AsyncIterable<Uint8Array> {
  readonly #iterator: AsyncIterator<Uint8Array>;

  constructor(iterator: AsyncIterator<Uint8Array>) {
    this.#iterator = iterator;
  }

  [Symbol.asyncIterator](): AsyncIterator<Uint8Array> {
    return this.#iterator;
  }
}
