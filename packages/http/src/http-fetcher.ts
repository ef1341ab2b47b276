import type { LookupFunction } from 'node:net';
import {
  Abortable,
  basicAuthorization,
  type ContentFetcher,
  type FetchRequest,
  OptionError,
  resolveUrl,
  type StageOptions,
  UrlError,
  VERSION,
} from '@fanfetch/core';
import { ACCEPT_ENCODING } from './decompress.ts';
import { Dialer } from './dialer.ts';
import { DnsCache } from './dns-cache.ts';
import { nodeResolver, SystemResolver } from './dns-resolver.ts';
import { ConnectionPool } from './pool.ts';
import type { HttpResponse } from './response.ts';
import { Router } from './route.ts';
import { Transfer } from './transfer.ts';

export interface HttpFetcherOptions {
  /**
   * The time limit for one exchange, body included. Without it the request's own timeout counts, or else 30 seconds.
   */
  timeoutMs?: number | undefined;
  /** Also connect to loopback, private and other non-public addresses. */
  allowPrivate?: boolean | undefined;
  /** Resolves names in place of the system, with the signature of `dns.lookup`. Its answers are cached and guarded. */
  lookup?: LookupFunction | undefined;
  /** Where `HTTP_PROXY`, `HTTPS_PROXY`, `ALL_PROXY` and `NO_PROXY` are read from. The default is `process.env`. */
  env?: Record<string, string | undefined> | undefined;
}

export interface HttpRequest extends Partial<Omit<FetchRequest, 'options'>> {
  options?: Partial<StageOptions>;
}

const DEFAULT_TIMEOUT_MS = 30_000;
const MAX_TIMEOUT_MS = 2 ** 31 - 1;
const DEFAULT_HEADERS: Readonly<Record<string, string>> = {
  'user-agent': `fanfetch/${VERSION}`,
  // Prefer no type: an API that can also answer in HTML would do so if it got a browser's `Accept`.
  accept: '*/*',
  'accept-encoding': ACCEPT_ENCODING,
};

/** Makes single HTTP exchanges over one keep-alive pool. Redirects are returned, not followed. */
export class HttpFetcher implements ContentFetcher {
  readonly timeoutMs: number | undefined;

  readonly #dns: DnsCache;
  readonly #router: Router;
  readonly #pool: ConnectionPool;

  constructor({ timeoutMs, allowPrivate = false, lookup, env = process.env }: HttpFetcherOptions = {}) {
    if (timeoutMs !== undefined && !(typeof timeoutMs === 'number' && timeoutMs > 0 && timeoutMs <= MAX_TIMEOUT_MS)) {
      throw new OptionError('timeoutMs', `must be a number of milliseconds above 0, up to ${MAX_TIMEOUT_MS}`);
    }
    // Require a boolean, so that the string "false" cannot switch the guard off.
    if (typeof allowPrivate !== 'boolean') throw new OptionError('allowPrivate', 'must be true or false');
    if (lookup !== undefined && typeof lookup !== 'function') throw new OptionError('lookup', 'must be a function');
    this.timeoutMs = timeoutMs;
    this.#dns = new DnsCache(lookup === undefined ? new SystemResolver() : nodeResolver(lookup));
    this.#router = new Router(env);
    this.#pool = new ConnectionPool(new Dialer(this.#dns, allowPrivate));
  }

  /** Resolves once the headers are there. Read the body to its end or call `discard()`, to free the connection. */
  async fetch(url: string | URL, request: HttpRequest = {}): Promise<HttpResponse> {
    const { method = 'GET', options = {} } = request;
    const signal = Abortable.sourceOf(request);
    signal?.throwIfAborted();
    const { url: target, problem } = resolveUrl(String(url));
    if (target === undefined) throw new UrlError('invalid_url', problem);

    const route = this.#router.route(target, options);
    const headers = { ...DEFAULT_HEADERS };
    const login = basicAuthorization(target);
    if (login !== undefined) headers.authorization = login;
    for (const [name, value] of Object.entries(request.headers ?? {})) headers[name.toLowerCase()] = value;

    // Set no timer when the pipeline calls: its signal already aborts the whole attempt at the timeout.
    const timedByCaller = signal !== undefined && options.timeout !== undefined;
    const limitMs = this.timeoutMs ?? (timedByCaller ? undefined : (options.timeout ?? DEFAULT_TIMEOUT_MS));
    return new Transfer(this.#pool, route, signal).send(method, headers, limitMs, request.body);
  }

  /** Ends the exchanges under way, and leaves no socket or timer. A later `fetch` connects anew. */
  async close(): Promise<void> {
    const closed = this.#pool.close();
    this.#dns.close();
    await closed;
  }
}
