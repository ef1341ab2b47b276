import { unescape as percentDecode } from 'node:querystring';
import { UsageError } from '@fanfetch/core';
import type { RedisOptions } from 'ioredis';

const FORM = /^(rediss?)(\+sentinel)?:\/\/(?:(?:([^:]*?):)?(.*)@)?([^/?@]+)(?:\/([^?@]*))?(?:\?([^@]*))?$/i;
const ENDPOINT = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::(\d{1,5}))?$/i;

export interface RedisAddress {
  options: RedisOptions;
  /** Without credentials, for messages. */
  shown: string;
}

/**
 * Reads `redis[s]://[user:password@]host[:port][/db]`, or
 * `redis[s]+sentinel://[user:password@]host[:port],.../master[/db][?sentinelPassword=...]`.
 */
export function parseRedisAddress(url: string): RedisAddress {
  const [, scheme = '', sentinel, user, password, hosts = '', path = '', query] = FORM.exec(url.trim()) ?? [];
  const endpoints = hosts.split(',').map((host) => parseEndpoint(host, sentinel ? 26379 : 6379));
  const parts = path.split('/').filter(Boolean);
  const name = sentinel ? parts.shift() : undefined;
  const db = Number(parts.shift() ?? 0);
  const wellFormed = sentinel ? name !== undefined : endpoints.length === 1;
  if (
    !wellFormed ||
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
  const options: RedisOptions = {
    db,
    username: user ? percentDecode(user) : undefined,
    password: password && percentDecode(password),
  };
  if (secure) options.tls = {};
  if (sentinel) {
    Object.assign(options, {
      name,
      sentinels: endpoints,
      sentinelUsername: settings.get('sentinelUsername') ?? undefined,
      sentinelPassword: settings.get('sentinelPassword') ?? undefined,
      enableTLSForSentinelMode: secure,
      sentinelTLS: secure ? {} : undefined,
      failoverDetector: true,
      sentinelCommandTimeout: 2000,
    } satisfies RedisOptions);
  } else Object.assign(options, endpoints[0]);
  return { options, shown: `${scheme}${sentinel ?? ''}://${hosts}${path && `/${path}`}` };
}

function parseEndpoint(text: string, defaultPort: number): { host: string; port: number } | undefined {
  const [, ipv6, name, port = defaultPort] = ENDPOINT.exec(text) ?? [];
  const host = ipv6 ?? name;
  return host === undefined || Number(port) > 65_535 ? undefined : { host, port: Number(port) };
}
