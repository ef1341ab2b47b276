import type { StageOptions } from '../options/core-options.ts';
import type { Clock } from '../pipeline/countdown.ts';
import type { CookieAccess } from './session.ts';

/** Names are lower case. A header that came more than once is an array. */
export type ResponseHeaders = Record<string, string | string[] | undefined>;

export interface FetchRequest {
  /** OPTIONS comes only from the scripts of a rendered page. */
  method: 'GET' | 'HEAD' | 'POST' | 'OPTIONS';
  body?: Uint8Array | undefined;
  /** Names are lower case. Credentials from the URL are here, as `authorization`. */
  headers: Record<string, string>;
  /** Aborts on timeout and on cancellation. It covers the body too. */
  signal: AbortSignal;
  /** For the proxy, certificate and rendering options. */
  options: StageOptions;
  /**
   * For a fetcher that makes further requests of its own, as a browser does: waits for a token of that URL's host.
   * Rejects with a `UrlError` when robots.txt forbids the URL. `signal` takes the place of the request's own.
   */
  permit(url: string, signal?: AbortSignal): Promise<void>;
  clock?: Clock | undefined;
  /** The batch's cookie jar, for those further requests. This request has its cookies in `headers`. */
  jar?: CookieAccess | undefined;
  /** Make the request as a new visitor would: with no remembered address, kept connection or resumed TLS session. */
  fresh?: boolean | undefined;
}

export interface FetchResponse {
  status: number;
  headers?: ResponseHeaders | Headers | undefined;
  /** Decompressed. Text is taken as it is, whatever charset the headers name. */
  body?: AsyncIterable<Uint8Array> | Uint8Array | string | null | undefined;
  /** Where the response came from, if the fetcher followed redirects itself. */
  url?: string | undefined;
  /** A proxy forwarded the request in clear, so the response may be the proxy's own. */
  forwarded?: boolean | undefined;
  /** When the server's certificate expires, in milliseconds since the epoch. */
  certificateExpiresAt?: number | undefined;
  /** Added to the result's warnings. Reading the body may add to them. */
  warnings?: string[] | undefined;
  /** Called once, however much of the body was read. Drains or destroys the rest, promptly, and never rejects. */
  discard?(): Promise<void> | void;
}

/**
 * Makes one HTTP exchange. Redirects are returned, not followed, so that each hop gets its own token and robots.txt
 * check. A `UrlError` is reported as it is; anything else that is thrown counts as `connect`, and is retried.
 */
export interface ContentFetcher {
  fetch(url: string, request: FetchRequest): Promise<FetchResponse>;
  /** For a fetcher with queues of its own: resolves once they are short. No more URLs start while that takes long. */
  caughtUp?(): Promise<unknown> | undefined;
  /** Closes sockets and stops timers. */
  close?(): Promise<void> | void;
}

export function firstHeader(headers: ResponseHeaders, name: string): string | undefined {
  const value = headers[name];
  return Array.isArray(value) ? value[0] : value;
}

const FILE_TYPE = /^(?:image|audio|video|font)\/|^application\/(?!.*(?:json|xml))/i;

/** Whether a response says that it is a PDF, an image, an archive or the like, and not a page or data. */
export function isFileType(headers: ResponseHeaders): boolean {
  return FILE_TYPE.test(firstHeader(headers, 'content-type') ?? '');
}
