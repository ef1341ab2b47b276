import type { Item } from '../model/item.ts';
import type { Paging } from '../model/paging.ts';
import type { Post } from '../model/post.ts';
import type { PagingEnd } from '../model/result.ts';
import type { ResponseHeaders } from './fetcher.ts';

/** A response, for a processor to read. Use `body`, or `bytes()` and `text()`, but not both ways. */
export interface Page {
  /** The URL that answered, after redirects, without credentials. */
  readonly url: string;
  readonly status: number;
  readonly headers: ResponseHeaders;
  /** Decompressed chunks. Stop reading when you have enough, and the rest is dealt with. */
  readonly body: AsyncIterable<Uint8Array>;
  bytes(): Promise<Uint8Array>;
  /** Decoded with the charset that a browser would use. */
  text(): Promise<string>;
}

export interface FollowOptions {
  /** One of the batch's `stages`. By default the URL stays in the stage that found it. */
  stage?: string | undefined;
  /** JSON that the follow-up's processor gets as `context.carried`. */
  carry?: unknown;
  /** The follow-up is a further page of this one, at the same depth. */
  sameDepth?: boolean | undefined;
  /** By default GET, or POST with a `body`. */
  method?: 'GET' | 'POST' | 'get' | 'post' | undefined;
  /** Text is sent as it is, `URLSearchParams` as a form, and any other object as JSON. */
  body?: string | object | undefined;
  /** The body's Content-Type. By default it follows from the body. */
  contentType?: string | undefined;
}

export interface ProcessContext {
  /** Aborts on timeout and on cancellation. */
  readonly signal: AbortSignal;
  /** The URL that was asked for, before any redirect, without credentials. */
  readonly requestedUrl: string;
  /** 0 for a URL of the input, and one more for each link followed. */
  readonly depth: number;
  /** If the URL of the input that led here redirected to another host: its own host, and that one. */
  readonly startHosts?: readonly string[] | undefined;
  /** What the row or the `follow` call carried here. */
  readonly carried: unknown;
  /** The time that this attempt has taken so far, redirects included, as the result's `attempts` count it. */
  elapsedMs(): number;
  /** Adds a note to the result, which stays `ok`. */
  warn(message: string): void;
  /**
   * Adds a URL, absolute or relative to the page, to the batch, unless the batch has it with the same body.
   * Non-HTTP links are ignored. It holds even if the processor then throws.
   */
  follow(url: string, options?: FollowOptions): void;
  /** Treats the page as a redirect, as a meta refresh is. What the processor then returns is dropped. */
  redirect(url: string): void;
}

/** The context as the pipeline gives it, for a job that makes each item of a listing page a row of its own. */
export interface ListingContext extends ProcessContext {
  /** The page is an item's detail page. Its data is joined to the item's fields. */
  readonly isDetail: boolean;
  /**
   * Marks the page as a listing, and gives the function that adds an item with the link to its detail page. Items count
   * only if the page ends `ok`, or retrying a failed page would add them twice.
   */
  beginListing(): (item: Item, link: string | undefined) => void;
}

/** How the built-in paging follows a page. */
export interface NextPageOptions extends FollowOptions {
  post?: Post | undefined;
  paging?: Paging | undefined;
}

/** The context as the built-in paging sees it. These members are not for plugins. */
export interface PagingContext extends ProcessContext {
  readonly post?: Post | undefined;
  readonly paging?: Paging | undefined;
  follow(url: string, options?: NextPageOptions): void;
  /** Marks the result as that of a page past the last. */
  endPaging?(reason: PagingEnd): void;
}

/** Why a response with an unaccepted status failed. */
export interface Diagnosis {
  message: string;
  /** Further requests are pointless, as with a spent quota: the stage's other URLs fail the same way, unsent. */
  fatal?: boolean | undefined;
}

/** Turns a page into a result's `data`. What it throws fails that URL alone, as `process` unless it is a `UrlError`. */
export interface ContentProcessor<T = unknown> {
  /** `options` are the batch's `processorOptions`. */
  process(page: Page, context: ProcessContext, options?: unknown): Promise<T> | T;
  /** Reads an error response, for APIs that explain themselves in the body. */
  diagnose?(page: Page): Promise<Diagnosis | undefined>;
  /** Runs when a URL has failed for good, answered or not, and may follow another in its place. It may be async. */
  onFailure?(context: Pick<ProcessContext, 'carried' | 'follow'>): void;
}

/** A page as the pipeline has it. Charsets belong to the HTML package, so the job catalog adds `text`. */
export type RawPage = Omit<Page, 'text'>;

/** A job that is prepared for one stage of one batch, as the pipeline calls it. */
export interface StageProcessor {
  process(page: RawPage, context: ProcessContext): unknown;
  diagnose?(page: RawPage): Promise<Diagnosis | undefined>;
  onFailure?(context: Pick<ProcessContext, 'carried' | 'follow'>): unknown;
  /** It reads no body, so there is no point in rendering one. */
  ignoresBody?: boolean | undefined;
  /** Its requests are fresh, every kind of failure is retried, and its results say when the certificate expires. */
  checksHealth?: boolean | undefined;
  /** Results for one page gain `duplicateOf`. Bodies are compared only where the processor reads them to their end. */
  marksDuplicates?: boolean | undefined;
}
