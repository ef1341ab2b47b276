import { UrlError } from '@fanfetch/core';
import type { Dispatcher } from 'undici';
import Client from 'undici/lib/dispatcher/client.js';
import type { Dialer } from './dialer.ts';
import { openFileLimit } from './open-files.ts';
import { ResponseFilter } from './response-filter.ts';
import type { Route } from './route.ts';
import { MAX_HEADER_BYTES } from './transport-error.ts';

/** The most idle connections over all hosts. They take a quarter of the process's open files at most. */
export const MAX_IDLE = Math.min(256, Math.floor(openFileLimit() / 4));

/** The open files that are left to a process's threads, input, output and log. */
const OTHER_FILES = 96;

/** How many requests the open-file limit has room for. Each may hold a second file: a DNS socket, or one that it saves. */
export function mostRequestsInFlight(): number {
  return Math.floor((openFileLimit() - MAX_IDLE - OTHER_FILES) / 2);
}

/** The reason given to every dropped connection. Nothing reads it, so sharing one saves a stack trace for each. */
const DROPPED = new Error('the connection is no longer needed');

/**
 * Lends connections, and keeps the idle ones that were used last. undici's own `Agent` has no bound over all hosts,
 * and cannot abort a request that is still connecting. Nothing queues here: the engines limit concurrency.
 */
export class ConnectionPool {
  readonly #dialer: Dialer;
  readonly #open = new Set<Connection>();
  /** The idle connections, oldest first, as in each list of `#idleByKey`. */
  readonly #idle = new Set<Connection>();
  readonly #idleByKey = new Map<string, Connection[]>();

  constructor(dialer: Dialer) {
    this.#dialer = dialer;
  }

  /** The route's most recent idle connection, which is the least likely to have been closed, or a new one. */
  take(route: Route): Connection {
    const connection = route.fresh ? undefined : this.#idleByKey.get(route.key)?.at(-1);
    if (connection === undefined) return this.open(route);
    this.#removeFromIdle(connection);
    const { certificateExpiresAt } = connection;
    if (certificateExpiresAt === undefined || route.trust.insecure || Date.now() < certificateExpiresAt)
      return connection;
    // A connection that is never idle for long would otherwise hide for ever that its certificate has expired.
    this.drop(connection);
    return this.open(route);
  }

  open(route: Route): Connection {
    const connection = new Connection(route, this.#dialer, this.#onDisconnect);
    this.#open.add(connection);
    return connection;
  }

  /** Takes back a connection whose response has ended. */
  release(connection: Connection): void {
    if (!this.#open.has(connection)) return;
    connection.reused = true;
    this.#idle.add(connection);
    const siblings = this.#idleByKey.get(connection.key);
    if (siblings === undefined) this.#idleByKey.set(connection.key, [connection]);
    else siblings.push(connection);
    if (this.#idle.size > MAX_IDLE) this.drop(this.#idle.values().next().value as Connection);
  }

  drop(connection: Connection): void {
    this.#removeFromIdle(connection);
    if (this.#open.delete(connection)) void connection.destroy(DROPPED);
  }

  async close(): Promise<void> {
    const reason = new UrlError('cancelled', 'the fetcher was closed');
    const connections = [...this.#open];
    this.#open.clear();
    this.#idle.clear();
    this.#idleByKey.clear();
    await Promise.all(connections.map((connection) => connection.destroy(reason)));
  }

  /**
   * Drops an idle connection whose socket has closed. One that is in use is left alone: it either reports the failure,
   * or connects again for a request not yet sent.
   */
  readonly #onDisconnect = (connection: Connection): void => {
    if (this.#idle.has(connection)) this.drop(connection);
  };

  #removeFromIdle(connection: Connection): void {
    if (!this.#idle.delete(connection)) return;
    const siblings = this.#idleByKey.get(connection.key) ?? [];
    if (siblings.length === 1) this.#idleByKey.delete(connection.key);
    else siblings.splice(siblings.lastIndexOf(connection), 1);
  }
}

/**
 * How long an idle connection is kept: longer than the gaps at a polite rate. A server's shorter keep-alive time wins.
 */
const IDLE_MS = 15_000;

/** One socket, which carries one exchange at a time. */
export class Connection {
  readonly key: string;
  /** Whether the socket has carried a response. The server may have closed such a socket meanwhile. */
  reused = false;
  /** Set once there is a socket. */
  filter: ResponseFilter | undefined;
  /** When the target's certificate expires, in milliseconds since the epoch. Set once there is a socket to an `https` URL. */
  certificateExpiresAt: number | undefined;

  readonly #client: Client;
  #dialing: AbortController | undefined;

  constructor(route: Route, dialer: Dialer, onDisconnect: (connection: Connection) => void) {
    this.key = route.key;
    this.#client = new Client(route.target.origin, {
      // Turn off undici's timeouts, so that the attempt's timeout is the only one.
      headersTimeout: 0,
      bodyTimeout: 0,
      keepAliveTimeout: IDLE_MS,
      keepAliveMaxTimeout: IDLE_MS,
      keepAliveTimeoutThreshold: 1000,
      maxHeaderSize: MAX_HEADER_BYTES,
      connect: (_options, callback) => {
        this.reused = false;
        this.#dialing = new AbortController();
        dialer.dial(route, this.#dialing.signal).then(
          (socket) => {
            this.#dialing = undefined;
            const secure = route.target.protocol === 'https:';
            this.filter = ResponseFilter.attach(socket, secure);
            if (secure) this.certificateExpiresAt = dialer.certificateExpiryOf(socket);
            callback(null, socket);
          },
          (error) => callback(error, null),
        );
      },
    });
    this.#client.on('disconnect', () => onDisconnect(this));
  }

  dispatch(request: Dispatcher.DispatchOptions, handler: Dispatcher.DispatchHandler): void {
    this.#client.dispatch(request, handler);
  }

  /** Closes the socket, or stops a connect in progress. An exchange under way fails with `reason`. */
  destroy(reason: Error): Promise<void> {
    this.#dialing?.abort(reason);
    return this.#client.destroy(reason);
  }
}
