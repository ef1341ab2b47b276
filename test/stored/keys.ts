import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Redis } from 'ioredis';

/** Each key without its namespace, as its remaining life in ms (or -1) and the commands that write it. */
export type Keys = Record<string, { ttl: number; writes: string[][] }>;

async function writesOf(redis: Redis, key: string) {
  const type = await redis.type(key);
  if (type === 'none') return [];
  if (type === 'string') return [['SET', await redis.get(key)]];
  if (type === 'list') return [['RPUSH', ...(await redis.lrange(key, 0, -1))]];
  if (type === 'set') return [['SADD', ...(await redis.smembers(key))]];
  if (type === 'hash') return [['HSET', ...Object.entries(await redis.hgetall(key)).flat()]];
  // Reversed, each score comes before its member.
  if (type === 'zset') return [['ZADD', ...(await redis.zrange(key, 0, '-1', 'WITHSCORES')).reverse()]];
  return (await redis.xrange(key, '-', '+')).map(([id, fields]) => ['XADD', id, ...fields]);
}

/** Commands rather than DUMP, whose bytes an older Redis refuses and nobody can read. */
export async function saveKeys(redis: Redis, namespace: string) {
  const keys: Keys = {};
  for (const key of (await redis.keys(`{${namespace}}*`)).sort()) {
    const [ttl, writes] = [await redis.pttl(key), await writesOf(redis, key)];
    if (writes.length > 0) keys[key.slice(namespace.length + 2)] = { ttl, writes };
  }
  return keys;
}

export async function loadKeys(redis: Redis, namespace: string, keys: Keys) {
  for (const [name, { ttl, writes }] of Object.entries(keys)) {
    const key = `{${namespace}}${name}`;
    for (const [command, ...args] of writes) await redis.call(command, key, ...args);
    if (ttl >= 0) await redis.pexpire(key, ttl);
  }
}

/** Each segment of a namespace in base 64, by its batch and name. */
export function saveSegments(store: string, namespace: string) {
  const folder = join(store, '_results', namespace);
  const paths = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((path) => path.endsWith('.gz'));
  return Object.fromEntries(paths.sort().map((path) => [path, readFileSync(join(folder, path), 'base64')]));
}

export function loadSegments(store: string, namespace: string, segments: Record<string, string>) {
  for (const [path, content] of Object.entries(segments)) {
    const file = join(store, '_results', namespace, path);
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, content, 'base64');
  }
}
