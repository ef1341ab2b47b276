import { type AbortSource, type FetchRequest, isSocks, type ResponseHeaders } from '@fanfetch/core';
import type { Dispatcher } from 'undici';
import type { Connection, ConnectionPool } from './pool.ts';
import { HttpResponse } from './response.ts';
import { ResponseFaults } from './response-faults.ts';
import type { Route } from './route.ts';
import { exchangeError, isHangUp, proxyName, proxyRefusal, timeoutError } from './transport-error.ts';
import { proxyHeaders } from './tunnel.ts';
import { WireBody } from './wire-body.ts';

type Controller = Dispatcher.DispatchController;

/** One exchange, as undici's handler. However it ends, its connection goes back to the pool or is dropped, once. */
export class Transfer implements Dispatcher.DispatchHandler {
  /** Whether the request may have reached the target. */
  sent = false;
  /** Whether the request left through a tunnel that a proxy had just opened for it. */
  openedTunnel = false;
  /** Whether the caller's signal ended the exchange. */
  cancelled = false;

  readonly #pool: ConnectionPool;
  readonly #route: Route;
  readonly #signal: AbortSource | undefined;
  /** The proxy that forwards a plain `http` request. Undefined for `https` and for SOCKS, which use a tunnel. */
  readonly #forwarder: Route['proxy'];
  #faults!: ResponseFaults;
  #request!: Dispatcher.DispatchOptions;
  #resolve!: (response: HttpResponse) => void;
  #reject!: (reason: unknown) => void;
  /** Unset once the exchange is over. */
  #connection: Connection | undefined;
  #body: WireBody | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(pool: ConnectionPool, route: Route, signal: AbortSource | undefined) {
    this.#pool = pool;
    this.#route = route;
    this.#signal = signal;
    const { proxy, target } = route;
    this.#forwarder = proxy && target.protocol === 'http:' && !isSocks(proxy.url) ? proxy : undefined;
  }

  send(
    method: FetchRequest['method'],
    headers: Record<string, string>,
    timeoutMs: number | undefined,
    body: string | Uint8Array | null = null,
  ): Promise<HttpResponse> {
    const { target } = this.#route;
    // Keep a lone question mark, which `search` drops: some servers treat it differently from none.
    const path = target.pathname + (target.search || (target.href.endsWith('?') ? '?' : ''));
    this.#request =
      this.#forwarder === undefined
        ? { method, path, headers, body }
        : { method, path: target.origin + path, headers: { ...headers, ...proxyHeaders(this.#forwarder) }, body };
    // Keep the connection after a HEAD. undici would close it in case the server sends a body anyway, which costs a
    // handshake for each URL.
    if (method === 'HEAD') this.#request.reset = false;
    return new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.#reject = reject;
      this.#dispatchOn(this.#pool.take(this.#route));
      if (this.#connection === undefined) return;
      this.#signal?.addEventListener('abort', this.#onAbort);
      if (timeoutMs === undefined) return;
      this.#timer = setTimeout(() => this.abort(timeoutError(target.host, timeoutMs)), timeoutMs);
    });
  }

  abort(reason: unknown): void {
    const connection = this.#finish();
    if (connection === undefined) return;
    this.#pool.drop(connection);
    if (this.#body === undefined) this.#reject(reason);
    else this.#body.fail(reason);
  }

  onRequestStart(): void {
    this.sent = true;
    this.openedTunnel = this.#route.proxy !== undefined && !this.#forwarder && !this.#connection?.reused;
    this.#faults = new ResponseFaults(this.#route.target.host, !this.#route.fresh);
    this.#connection?.filter?.expect(this.#request.method, this.#faults);
  }

  onResponseStart(controller: Controller, status: number, headers: ResponseHeaders): void {
    if (status === 407 && this.#forwarder !== undefined) {
      this.sent = false;
      this.abort(proxyRefusal(this.#forwarder, this.#route.target, status));
      return;
    }
    const length = this.#request.method === 'HEAD' ? 0 : Number(headers['content-length']);
    this.#body = new WireBody(controller, this, Number.isNaN(length) ? undefined : length);
    const response = new HttpResponse(status, headers, this.#body, this.#faults, this.#forwarder !== undefined);
    response.certificateExpiresAt = this.#connection?.certificateExpiresAt;
    this.#resolve(response);
  }

  onResponseData(_controller: Controller, chunk: Buffer): void {
    this.#body?.push(chunk);
  }

  onResponseEnd(): void {
    const connection = this.#finish();
    if (connection === undefined) return;
    if (this.#faults.reusable) this.#pool.release(connection);
    else this.#pool.drop(connection);
    this.#body?.end();
  }

  onResponseError(_controller: Controller, error: Error): void {
    const connection = this.#connection;
    if (connection === undefined) return;
    const stale = connection.reused && (isHangUp(error) || error.name === 'HTTPParserError');
    if (stale && this.#body === undefined && this.#request.method !== 'POST') {
      // Resend on a new connection: the server closed the idle socket just as the request left, or sent extra bytes
      // after its last response. Every method but POST is safe to send again.
      this.#pool.drop(connection);
      this.#dispatchOn(this.#pool.open(this.#route));
      return;
    }
    const peer = this.#forwarder === undefined ? this.#route.target.host : proxyName(this.#forwarder);
    this.abort(exchangeError(error, peer, this.#body !== undefined));
  }

  #dispatchOn(connection: Connection): void {
    this.#connection = connection;
    connection.dispatch(this.#request, this);
  }

  #finish(): Connection | undefined {
    const connection = this.#connection;
    this.#connection = undefined;
    clearTimeout(this.#timer);
    this.#signal?.removeEventListener('abort', this.#onAbort);
    return connection;
  }

  readonly #onAbort = (): void => {
    this.cancelled = true;
    this.abort(this.#signal?.reason);
  };
}
