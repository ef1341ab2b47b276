// Reads the time of each script call from Redis's SLOWLOG. That is time on the clock, so a busy machine adds to it.
import { createHash } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Redis } from 'ioredis';
import { luaSource } from '../../../packages/cluster/src/storage/lua-source.ts';
import { ROOT } from '../support/settings.ts';

/** Below the time of nearly every script, and above that of most commands that a script runs. */
const LOGGED_FROM_MICROSECONDS = 15;
const MAX_ENTRIES = 1_000_000;

const PATH_BY_SHA = new Map(
  readdirSync(join(ROOT, 'dist/lua'), { recursive: true, encoding: 'utf8' })
    .filter((path) => path.endsWith('.lua'))
    .map((path) => [createHash('sha1').update(luaSource(path)).digest('hex'), path]),
);

export interface ScriptCall {
  script: string;
  ms: number;
}

export async function startSlowLog(redis: Redis) {
  await redis.config('SET', 'slowlog-max-len', MAX_ENTRIES);
  await redis.config('SET', 'slowlog-log-slower-than', LOGGED_FROM_MICROSECONDS);
}

/** The script calls since the last time that they were taken. */
export async function takeScriptCalls(redis: Redis): Promise<ScriptCall[]> {
  const [[, entries]] = await redis.pipeline().slowlog('GET', MAX_ENTRIES).slowlog('RESET').exec();
  return (entries as [number, number, number, string[]][])
    .filter(([, , , [command]]) => /^eval/i.test(command))
    .map(([, , microseconds, [, sha, , key]]) => ({ script: nameOf(sha, key), ms: microseconds / 1000 }));
}

/** A connection's first call of a script sends its text, which the log cuts short. */
function nameOf(sha: string, firstKey: string) {
  const queue = /:bull:(\w+)/.exec(firstKey)?.[1];
  return PATH_BY_SHA.get(sha) ?? (queue ? `BullMQ's, on the queue ${queue}` : "a script's first call");
}
