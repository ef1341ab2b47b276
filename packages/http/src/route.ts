import { digest, type StageOptions } from '@fanfetch/core';
import { type Environment, EnvironmentProxies, type ProxyServer, parseProxy } from './proxy.ts';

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
}

export class Router {
  readonly #proxies: EnvironmentProxies;
  /**
   * The digest of the last `ca`, cached because certificates can be hundreds of kilobytes: too much to hash per
   * request.
   */
  #lastCa = { pem: '', digest: '' };

  constructor(env: Environment) {
    this.#proxies = new EnvironmentProxies(env);
  }

  route(target: URL, { proxy: given, insecure = false, ca }: Partial<StageOptions>): Route {
    const proxy = given === undefined ? this.#proxies.for(target) : parseProxy(given, 'option');
    let key = target.origin;
    if (insecure) key += ' insecure';
    if (ca !== undefined) key += ` ${this.#digestOf(ca)}`;
    if (proxy !== undefined) key += ` ${proxy.source} ${proxy.url.href}`;
    return { key, target, proxy, trust: { insecure, ca } };
  }

  #digestOf(pem: string): string {
    if (this.#lastCa.pem !== pem) this.#lastCa = { pem, digest: digest(pem) };
    return this.#lastCa.digest;
  }
}
