import { once } from 'node:events';
import { isIP, type Socket } from 'node:net';
import { isSocks } from '@fanfetch/core';
import { hostnameOf } from './address.ts';
import type { DnsCache } from './dns-cache.ts';
import { guardProxiedHost, publicAddresses } from './guard.ts';
import type { ProxyServer } from './proxy.ts';
import type { Route, Trust } from './route.ts';
import { connectTcp } from './tcp.ts';
import type { TlsClient } from './tls-client.ts';
import { RelayedSocket } from './tls-threads/relayed-socket.ts';
import { TlsThreads } from './tls-threads/tls-threads.ts';
import { connectError, dnsError, ProxyFailure, proxyName, tlsError } from './transport-error.ts';
import { openTunnel } from './tunnel.ts';

/** TLS threads are started once more HTTPS connections than this are being made at once. */
const CROWD = 32;
const DEFAULT_TRUST: Trust = { insecure: false, ca: undefined };

/** Opens sockets. Every connection is made here, to an address that the address guard has just checked. */
export class Dialer {
  readonly #dns: DnsCache;
  readonly #guarded: boolean;
  #tls: TlsClient | undefined;
  #threads: TlsThreads | undefined;
  #securing = 0;

  constructor(dns: DnsCache, allowPrivate: boolean) {
    this.#dns = dns;
    this.#guarded = !allowPrivate;
  }

  /** Returns a socket that is ready for a request. Aborting the signal destroys it at any step. */
  async dial(route: Route, signal: AbortSignal): Promise<Socket> {
    const { target, proxy, fresh } = route;
    if (proxy !== undefined) {
      const tunnel = await this.#connectThrough(proxy, route, signal);
      return this.#secure(tunnel, target, target.host, route.trust, signal, fresh);
    }
    if (target.protocol === 'http:') return this.#connect(target, target.host, this.#guarded, signal, fresh);
    try {
      if (++this.#securing > CROWD) this.#threads ??= new TlsThreads();
      return await this.#withAddresses(hostnameOf(target), fresh, async (found) =>
        this.#connectSecurely(this.#guarded ? publicAddresses(target.host, found) : found, route, signal),
      );
    } finally {
      this.#securing--;
    }
  }

  /** Resolves when the TLS threads, if there are any, have been round their event loops. */
  nextTurn(): Promise<unknown> | undefined {
    return this.#threads?.nextTurn();
  }

  /** Ends the TLS threads, and with them their sockets. */
  async close(): Promise<void> {
    const threads = this.#threads;
    this.#threads = undefined;
    await threads?.close();
  }

  /** When the certificate of a socket from `dial` expires, if the socket has one. */
  certificateExpiryOf(socket: Socket): number | undefined {
    return socket instanceof RelayedSocket ? socket.certificateExpiresAt : this.#tls?.expiryOf(socket);
  }

  /** Throws a `ProxyFailure` if a proxy refuses a connection. One that only takes longer than `ms` passes. */
  async probe(proxy: ProxyServer, trust: Trust, ms: number): Promise<void> {
    const signal = AbortSignal.timeout(ms);
    try {
      (await this.#reach(proxy, trust, signal)).destroy();
    } catch (thrown) {
      if (!signal.aborted) throw thrown;
    }
  }

  async #connectThrough(proxy: ProxyServer, route: Route, signal: AbortSignal): Promise<Socket> {
    const { target, trust } = route;
    if (this.#guarded) guardProxiedHost(target.host, hostnameOf(target));
    if (isSocks(proxy.url)) return this.#connectThroughSocks(proxy, route, signal);
    const socket = await this.#reach(proxy, trust, signal);
    if (target.protocol === 'http:') return socket;
    try {
      await openTunnel(socket, proxy, target, signal);
      return socket;
    } catch (thrown) {
      socket.destroy();
      throw connectError(thrown, proxyName(proxy));
    }
  }

  /** A `socks5h` proxy is given the target's name. A `socks5` one is given each of its addresses, until one connects. */
  async #connectThroughSocks(
    proxy: ProxyServer,
    { target, trust, fresh }: Route,
    signal: AbortSignal,
  ): Promise<Socket> {
    const { openSocksTunnel } = await import('./socks.ts');
    const name = hostnameOf(target);
    const tunnelTo = async (hosts: string[]): Promise<Socket> => {
      let refusal: unknown;
      for (const host of hosts) {
        const socket = await this.#reach(proxy, trust, signal);
        try {
          await openSocksTunnel(socket, proxy, target, host, signal);
          return socket;
        } catch (thrown) {
          if (thrown instanceof ProxyFailure) throw thrown;
          refusal ??= thrown;
        }
      }
      throw refusal;
    };
    if (proxy.url.protocol === 'socks5h:') return tunnelTo([name]);
    return this.#withAddresses(name, fresh, async (found) =>
      tunnelTo(this.#guarded ? publicAddresses(target.host, found) : found),
    );
  }

  /** Connects to a proxy itself. Whatever goes wrong here is a `ProxyFailure`. */
  async #reach(proxy: ProxyServer, trust: Trust, signal: AbortSignal): Promise<Socket> {
    const peer = proxyName(proxy);
    const submitted = proxy.source === 'option';
    // With the guard on, submitters are not trusted, so a batch's `insecure` and `ca` do not apply to the operator's
    // proxy.
    const proxyTrust = this.#guarded && !submitted ? DEFAULT_TRUST : trust;
    try {
      const plain = await this.#connect(proxy.url, peer, this.#guarded && submitted, signal);
      return await this.#secure(plain, proxy.url, peer, proxyTrust, signal);
    } catch (thrown) {
      const { code, message, cause, retryable } = connectError(thrown, peer);
      throw new ProxyFailure(code, message, { cause, retryable });
    }
  }

  #connect(url: URL, peer: string, guarded: boolean, signal: AbortSignal, fresh = false): Promise<Socket> {
    return this.#withAddresses(hostnameOf(url), fresh, async (found) =>
      this.#connectTo(guarded ? publicAddresses(peer, found) : found, url, peer, signal),
    );
  }

  /** Resolves a host and connects to its addresses. If that fails, it tries those that were found late. */
  async #withAddresses(
    host: string,
    fresh: boolean,
    connectTo: (addresses: string[]) => Promise<Socket>,
  ): Promise<Socket> {
    if (isIP(host) !== 0) return connectTo([host]);
    const { addresses, late } = await this.#dns.resolve(host, fresh).catch((thrown) => {
      throw dnsError(thrown, host);
    });
    try {
      return await connectTo(addresses);
    } catch (thrown) {
      const others = (await late) ?? [];
      if (others.length === 0) throw thrown;
      return connectTo(others).catch(() => Promise.reject(thrown));
    }
  }

  #connectTo(addresses: string[], url: URL, peer: string, signal: AbortSignal): Promise<Socket> {
    signal.throwIfAborted();
    return ready(connectTcp(url, addresses), 'connect', signal).catch((thrown) => {
      throw connectError(thrown, peer);
    });
  }

  /** Makes the connection on a TLS thread if there is one, and else here. */
  async #connectSecurely(addresses: string[], { target, trust, fresh }: Route, signal: AbortSignal): Promise<Socket> {
    signal.throwIfAborted();
    const peer = target.host;
    const relayed = this.#threads?.connect({ origin: target.origin, addresses, trust, fresh });
    if (relayed === undefined) {
      return this.#secure(await this.#connectTo(addresses, target, peer, signal), target, peer, trust, signal, fresh);
    }
    // undici uses no more of a socket than a relayed one has.
    return ready(relayed as unknown as Socket, 'secureConnect', signal).catch((thrown) => {
      throw (relayed.connected ? tlsError : connectError)(thrown, peer);
    });
  }

  async #secure(
    socket: Socket,
    url: URL,
    peer: string,
    trust: Trust,
    signal: AbortSignal,
    fresh = false,
  ): Promise<Socket> {
    if (url.protocol !== 'https:') return socket;
    try {
      const tls = this.#tls ?? (await this.#loadTls());
      signal.throwIfAborted();
      if (socket.errored) throw socket.errored;
      return await ready(tls.start(socket, url, trust, fresh), 'secureConnect', signal);
    } catch (thrown) {
      socket.destroy();
      throw tlsError(thrown, peer);
    }
  }

  async #loadTls(): Promise<TlsClient> {
    const { TlsClient } = await import('./tls-client.ts');
    this.#tls ??= new TlsClient();
    return this.#tls;
  }
}

async function ready(socket: Socket, event: string, signal: AbortSignal): Promise<Socket> {
  // Listen for errors, since one between two steps would otherwise end the process. The next step reports it.
  socket.on('error', () => {});
  try {
    await once(socket, event, { signal });
    return socket;
  } catch (thrown) {
    socket.destroy();
    throw thrown;
  }
}
