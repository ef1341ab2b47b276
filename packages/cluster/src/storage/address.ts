import { unescape as percentDecode } from 'node:querystring';
import type { ConnectionOptions } from 'node:tls';
import { UsageError } from '@fanfetch/core';
import type { RedisOptions } from 'ioredis';
import { type RedisCertificates, tlsOptions } from './tls.ts';

const FORM = /^(rediss?)(\+sentinel)?:\/\/(?:(?:([^:]*?):)?(.*)@)?([^/?@]+)(?:\/([^?@]*))?(?:\?([^@]*))?$/i;
const ENDPOINT = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::(\d{1,5}))?$/i;

export interface Endpoint {
  host: string;
  port: number;
}

export type ConnectOptions = Omit<RedisOptions, 'tls'> & { tls?: ConnectionOptions | undefined };

export interface RedisAddress {
  options: ConnectOptions;
  /** The server, or some nodes of a Redis in cluster mode. An address of Sentinels has none. */
  seeds: Endpoint[] | undefined;
  /** Without credentials, for messages. */
  shown: string;
}

/**
 * Reads `redis[s]://[user:password@]host[:port][,...][/db]`, or
 * `redis[s]+sentinel://[user:password@]host[:port],.../master[/db][?sentinelPassword=...]`.
 */
export function parseRedisAddress(url: string, certificates: RedisCertificates = {}): RedisAddress {
  const [, scheme = '', sentinel, user, password, hosts = '', path = '', query] = FORM.exec(url.trim()) ?? [];
  const endpoints = hosts.split(',').map((host) => parseEndpoint(host, sentinel ? 26379 : 6379));
  const parts = path.split('/').filter(Boolean);
  const name = sentinel ? parts.shift() : undefined;
  const db = Number(parts.shift() ?? 0);
  if (
    (sentinel && name === undefined) ||
    !endpoints.every((endpoint) => endpoint !== undefined) ||
    !Number.isInteger(db) ||
    parts.length > 0
  ) {
    // The message leaves the address out, since any part of one that does not parse may be the password.
    throw new UsageError(
      'the Redis address must look like redis://[user:password@]host:6379[/db], rediss://… or redis+sentinel://host:26379,…/master',
    );
  }

  const secure = scheme.toLowerCase() === 'rediss';
  const settings = new URLSearchParams(query);
  const options: ConnectOptions = {
    db,
    username: user ? percentDecode(user) : undefined,
    password: password && percentDecode(password),
    tls: tlsOptions(secure, certificates),
  };
  if (sentinel) {
    Object.assign(options, {
      name,
      sentinels: endpoints,
      sentinelUsername: settings.get('sentinelUsername') ?? undefined,
      sentinelPassword: settings.get('sentinelPassword') ?? undefined,
      enableTLSForSentinelMode: secure,
      sentinelTLS: options.tls,
      failoverDetector: true,
      sentinelCommandTimeout: 2000,
    } satisfies RedisOptions);
  }
  const shown = `${scheme}${sentinel ?? ''}://${hosts}${path && `/${path}`}`;
  return { options, seeds: sentinel ? undefined : endpoints, shown };
}

export function formatEndpoint({ host, port }: Endpoint): string {
  return `${host.includes(':') ? `[${host}]` : host}:${port}`;
}

function parseEndpoint(text: string, defaultPort: number): Endpoint | undefined {
  const [, ipv6, name, port = defaultPort] = ENDPOINT.exec(text) ?? [];
  const host = ipv6 ?? name;
  return host === undefined || Number(port) > 65_535 ? undefined : { host, port: Number(port) };
}
