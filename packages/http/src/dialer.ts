import { once } from 'node:events';
import { connect, isIP, type Socket } from 'node:net';
import { isSocks } from '@fanfetch/core';
import { hostnameOf, portOf } from './address.ts';
import type { DnsCache } from './dns-cache.ts';
import { guardProxiedHost, publicAddresses } from './guard.ts';
import type { ProxyServer } from './proxy.ts';
import type { Route, Trust } from './route.ts';
import type { TlsClient } from './tls-client.ts';
import { connectError, dnsError, ProxyFailure, proxyName, tlsError } from './transport-error.ts';
import { openTunnel } from './tunnel.ts';

/** How long to try one address when there is another. Node's default of 250 ms is less than a distant server needs. */
const ADDRESS_TIMEOUT_MS = 2500;
const DEFAULT_TRUST: Trust = { insecure: false, ca: undefined };

/** Opens sockets. Every connection is made here, to an address that the address guard has just checked. */
export class Dialer {
  readonly #dns: DnsCache;
  readonly #guarded: boolean;
  #tls: TlsClient | undefined;

  constructor(dns: DnsCache, allowPrivate: boolean) {
    this.#dns = dns;
    this.#guarded = !allowPrivate;
  }

  /** Returns a socket that is ready for a request. Aborting the signal destroys it at any step. */
  async dial(route: Route, signal: AbortSignal): Promise<Socket> {
    const { target, proxy, fresh } = route;
    const socket = await (proxy === undefined
      ? this.#connect(target, target.host, this.#guarded, signal, fresh)
      : this.#connectThrough(proxy, route, signal));
    return this.#secure(socket, target, target.host, route.trust, signal, fresh);
  }

  /** When the certificate of a socket from `dial` expires, if the socket has one. */
  certificateExpiryOf(socket: Socket): number | undefined {
    return this.#tls?.expiryOf(socket);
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
    return this.#withAddresses(hostnameOf(url), fresh, (found) => this.#connectTo(found, url, peer, guarded, signal));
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

  async #connectTo(found: string[], url: URL, peer: string, guarded: boolean, signal: AbortSignal): Promise<Socket> {
    const addresses = (guarded ? publicAddresses(peer, found) : found).map((address) => ({
      address,
      family: isIP(address),
    }));
    signal.throwIfAborted();
    const socket = connect({
      host: hostnameOf(url),
      port: portOf(url),
      // Give Node the addresses that were checked, so that a second look-up cannot swap them (DNS rebinding).
      lookup: (_host, _options, callback) => process.nextTick(callback, null, addresses),
      autoSelectFamily: true,
      autoSelectFamilyAttemptTimeout: ADDRESS_TIMEOUT_MS,
      noDelay: true,
    });
    return ready(socket, 'connect', signal).catch((thrown) => {
      throw connectError(thrown, peer);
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
