import { isIP } from 'node:net';
import { mention, parseProxyUrl, UrlError } from '@fanfetch/core';
import ipaddr from 'ipaddr.js';
import { hostnameOf, portOf } from './address.ts';

export type Environment = Record<string, string | undefined>;

export interface ProxyServer {
  url: URL;
  /**
   * Where the proxy was set. The option comes from whoever submits a batch; a variable, from the process's operator.
   */
  source: 'option' | 'HTTP_PROXY' | 'HTTPS_PROXY' | 'ALL_PROXY';
}

type Exemption = (hostname: string, port: number) => boolean;

/** Parses a proxy's URL. The error never quotes the value, since it may hold a password. */
export function parseProxy(text: string, source: ProxyServer['source']): ProxyServer {
  const url = parseProxyUrl(text.includes('://') ? text : `http://${text}`);
  if (url !== undefined) return { url, source };
  // Say what to do about ALL_PROXY, which is often set for other programs.
  const remedy = source === 'ALL_PROXY' ? '; unset it, or set HTTP_PROXY and HTTPS_PROXY, which come first' : '';
  throw new UrlError(
    'connect',
    `${nameOfSource(source)} must be the http, https, socks5 or socks5h URL of a proxy${remedy}`,
    {
      retryable: false,
    },
  );
}

/**
 * The proxy variables as curl reads them: the scheme's own and then `ALL_PROXY`, each in lower and then in upper case.
 * An empty one counts as unset.
 */
export class EnvironmentProxies {
  readonly #http: string;
  readonly #https: string;
  readonly #all: string;
  readonly #exemptions: Exemption[];

  constructor(env: Environment) {
    const read = (name: string): string => env[name.toLowerCase()]?.trim() || env[name]?.trim() || '';
    this.#http = read('HTTP_PROXY');
    this.#https = read('HTTPS_PROXY');
    this.#all = read('ALL_PROXY');
    this.#exemptions = read('NO_PROXY')
      .toLowerCase()
      .split(/[\s,]+/)
      .filter(Boolean)
      .map(parseExemption);
  }

  for(target: URL): ProxyServer | undefined {
    const secure = target.protocol === 'https:';
    const own = secure ? this.#https : this.#http;
    if (own === '' && this.#all === '') return undefined;
    const hostname = hostnameOf(target).replace(/\.$/, '');
    if (this.#exemptions.some((exempts) => exempts(hostname, portOf(target)))) return undefined;
    if (own === '') return parseProxy(this.#all, 'ALL_PROXY');
    return parseProxy(own, secure ? 'HTTPS_PROXY' : 'HTTP_PROXY');
  }
}

/**
 * Parses one `NO_PROXY` entry: `*`, an address range, or an address or domain (with subdomains) and an optional port.
 */
function parseExemption(entry: string): Exemption {
  if (entry === '*') return () => true;
  const cidr = isIP(entry) === 6 ? `${entry}/128` : entry;
  if (ipaddr.isValidCIDR(cidr)) {
    const range = ipaddr.parseCIDR(cidr);
    const family = range[0].kind() === 'ipv4' ? 4 : 6;
    return (hostname) => isIP(hostname) === family && ipaddr.parse(hostname).match(range);
  }
  const [, name = entry, onlyPort] = /^\*?\.?\[?(.*?)\]?\.?(?::(\d+))?$/.exec(entry) ?? [];
  return (hostname, port) =>
    (onlyPort === undefined || Number(onlyPort) === port) &&
    (hostname === name || (isIP(hostname) === 0 && hostname.endsWith(`.${name}`)));
}

/** Where a proxy was set, for a message. */
export function nameOfSource(source: ProxyServer['source']): string {
  return source === 'option' ? mention('proxy') : source;
}
