import { digest, OptionError, type StageOptions } from '@fanfetch/core';
import { LRUCache } from 'lru-cache';
import { type Environment, EnvironmentProxies, type ProxyServer, parseProxy } from './proxy.ts';
import { ProxyRotation } from './proxy-rotation.ts';

/** How many lists of proxies have their health remembered. */
const MAX_ROTATIONS = 256;

/** Which certificates to accept. */
export interface Trust {
  insecure: boolean;
  ca: string | undefined;
}

/** How to reach a URL. */
export interface Route {
  /** Routes with the same key may share a connection; one opened with `insecure` never serves a stricter request. */
  key: string;
  target: URL;
  proxy: ProxyServer | undefined;
  trust: Trust;
  /** The request uses nothing that an earlier one left: no address, connection or TLS session. */
  fresh: boolean;
}

export class Router {
  readonly #proxies: EnvironmentProxies;
  readonly #warn: (message: string) => void;
  readonly #rotations = new LRUCache<string, ProxyRotation>({ max: MAX_ROTATIONS });
  /**
   * The digest of the last `ca`, cached because certificates can be hundreds of kilobytes: too much to hash per
   * request.
   */
  #lastCa = { pem: '', digest: '' };

  constructor(env: Environment, warn: (message: string) => void = () => {}) {
    this.#warn = warn;
    this.#proxies = new EnvironmentProxies(env);
  }

  /** The route through the proxy that was given, or else the one that the environment sets for this target. */
  route(target: URL, options: Partial<StageOptions>, given?: string): Route {
    return this.through(given === undefined ? this.#proxies.for(target) : parseProxy(given, 'option'), target, options);
  }

  /** Batches share a rotation if they have the same proxies and accept the same certificates from them. */
  rotationOf(urls: readonly string[], { insecure = false, ca }: Partial<StageOptions>): ProxyRotation {
    const key = `${insecure} ${ca && this.#digestOf(ca)} ${urls.join(' ')}`;
    let rotation = this.#rotations.get(key);
    if (rotation === undefined) {
      if (urls.length === 0) throw new OptionError('proxy', 'must not be an empty list');
      const proxies = urls.map((url) => parseProxy(url, 'option'));
      rotation = new ProxyRotation(proxies, this.#warn);
      this.#rotations.set(key, rotation);
    }
    return rotation;
  }

  through(proxy: ProxyServer | undefined, target: URL, { insecure = false, ca }: Partial<StageOptions>): Route {
    let key = target.origin;
    if (insecure) key += ' insecure';
    if (ca !== undefined) key += ` ${this.#digestOf(ca)}`;
    if (proxy !== undefined) key += ` ${proxy.source} ${proxy.url.href}`;
    return { key, target, proxy, trust: { insecure, ca }, fresh: false };
  }

  #digestOf(pem: string): string {
    if (this.#lastCa.pem !== pem) this.#lastCa = { pem, digest: digest(pem) };
    return this.#lastCa.digest;
  }
}
