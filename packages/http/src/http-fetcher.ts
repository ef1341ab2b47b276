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
  withoutParams,
} from '@fanfetch/core';
import { ACCEPT_ENCODING } from './decompress.ts';
import { Dialer } from './dialer.ts';
import { DnsCache } from './dns-cache.ts';
import { type NameResolver, nodeResolver, SystemResolver } from './dns-resolver.ts';
import { Failover } from './failover.ts';
import { ConnectionPool } from './pool.ts';
import type { HttpResponse } from './response.ts';
import { type Route, Router } from './route.ts';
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
  /** Told when one of several proxies fails and is rested. */
  warn?: ((message: string) => void) | undefined;
}

export interface HttpRequest extends Partial<Omit<FetchRequest, 'options'>> {
  options?: Partial<StageOptions>;
}

const DEFAULT_TIMEOUT_MS = 30_000;
/** How long a proxy gets to accept a connection that only checks whether it is still there. */
const PROBE_MS = 1000;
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

  readonly #resolver: NameResolver;
  readonly #dns: DnsCache;
  readonly #router: Router;
  readonly #dialer: Dialer;
  readonly #pool: ConnectionPool;

  constructor({ timeoutMs, allowPrivate = false, lookup, env = process.env, warn }: HttpFetcherOptions = {}) {
    if (timeoutMs !== undefined && !(typeof timeoutMs === 'number' && timeoutMs > 0 && timeoutMs <= MAX_TIMEOUT_MS)) {
      throw new OptionError('timeoutMs', `must be a number of milliseconds above 0, up to ${MAX_TIMEOUT_MS}`);
    }
    // Require a boolean, so that the string "false" cannot switch the guard off.
    if (typeof allowPrivate !== 'boolean') throw new OptionError('allowPrivate', 'must be true or false');
    if (lookup !== undefined && typeof lookup !== 'function') throw new OptionError('lookup', 'must be a function');
    this.timeoutMs = timeoutMs;
    this.#resolver = lookup === undefined ? new SystemResolver() : nodeResolver(lookup);
    this.#dns = new DnsCache(this.#resolver);
    this.#router = new Router(env, warn);
    this.#dialer = new Dialer(this.#dns, allowPrivate);
    this.#pool = new ConnectionPool(this.#dialer);
  }

  /** Resolves once the headers are there. Read the body to its end or call `discard()`, to free the connection. */
  async fetch(url: string | URL, request: HttpRequest = {}): Promise<HttpResponse> {
    const { method = 'GET', options = {}, fresh = false } = request;
    const signal = Abortable.sourceOf(request);
    signal?.throwIfAborted();
    const { url: target, problem } = resolveUrl(String(url));
    if (target === undefined) throw new UrlError('invalid_url', problem);

    const headers = { ...DEFAULT_HEADERS };
    const login = basicAuthorization(target);
    if (login !== undefined) headers.authorization = login;
    for (const [name, value] of Object.entries(request.headers ?? {})) headers[name.toLowerCase()] = value;

    // Set no timer when the pipeline calls: its signal already aborts the whole attempt at the timeout.
    const timedByCaller = signal !== undefined && options.timeout !== undefined;
    const limitMs = this.timeoutMs ?? (timedByCaller ? undefined : (options.timeout ?? DEFAULT_TIMEOUT_MS));
    const router = this.#router;
    const transferOver = (route: Route): Transfer =>
      new Transfer(this.#pool, fresh ? { ...route, fresh } : route, signal);
    if (!Array.isArray(options.proxy)) {
      return transferOver(router.route(target, options, options.proxy)).send(method, headers, limitMs, request.body);
    }
    return new Failover(router.rotationOf(options.proxy, options), {
      target,
      repeatable: method !== 'POST',
      clock: request.clock,
      // What a rendered page loads runs on the page's time, which a silent proxy would use up.
      cautious: timedByCaller && request.clock === undefined,
      send: (proxy) => {
        signal?.throwIfAborted();
        const transfer = transferOver(router.through(proxy, target, options));
        return { transfer, response: transfer.send(method, headers, limitMs, request.body) };
      },
      probe: (proxy) => this.#dialer.probe(proxy, router.through(proxy, target, options).trust, PROBE_MS),
      permit: async () => request.permit?.(withoutParams(target, Object.entries(options.secretParams ?? {}))),
    }).run();
  }

  /** Resolves once the TLS threads have been round their event loops, and few names wait for the system's resolver. */
  caughtUp(): Promise<unknown> {
    return Promise.all([this.#dialer.nextTurn(), this.#resolver.caughtUp?.()]);
  }

  /** Ends the exchanges under way, and leaves no socket or timer. A later `fetch` connects anew. */
  async close(): Promise<void> {
    const closed = this.#pool.close();
    this.#dns.close();
    await Promise.all([closed, this.#dialer.close()]);
  }
}
