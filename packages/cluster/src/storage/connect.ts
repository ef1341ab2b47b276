import type { Writable } from 'node:stream';
import type { Logger } from '@fanfetch/core';
import { Redis } from 'ioredis';
import type { RedisAddress } from './address.ts';
import { reasonOf, unreachable } from './errors.ts';

const RECONNECT_MS = 500;
/** How often a connection that is not patient reconnects before its commands fail: some 30 s. */
const CLIENT_RETRIES = 60;

/**
 * Connects, or rejects within `connectMs` with the reason. After that the connection outlives outages: it reconnects,
 * and sends unanswered commands again. A `patient` connection never gives a command up.
 */
export async function connect(
  { options, shown }: RedisAddress,
  { patient, log, connectMs, silenceMs }: { patient: boolean; log: Logger; connectMs: number; silenceMs: number },
): Promise<Redis> {
  let established = false;
  const retry = (times: number): number | null => (established ? Math.min(times * 50, RECONNECT_MS) : null);
  const redis = new Redis({
    ...options,
    lazyConnect: true,
    connectTimeout: connectMs,
    disconnectTimeout: 100,
    socketTimeout: silenceMs,
    maxRetriesPerRequest: patient ? null : CLIENT_RETRIES,
    retryStrategy: retry,
    sentinelRetryStrategy: retry,
    // After a failover the old master answers as a replica. 2 means: reconnect, and send the command again.
    reconnectOnError: (error) => (/\bREADONLY\b/.test(error.message) ? 2 : false),
  });

  let cause: unknown;
  let down = false;
  redis.on('error', (error) => {
    cause = error;
  });
  redis.on('connect', () => writeTogether(redis.stream));
  redis.on('reconnecting', () => {
    if (!down) log.warn({ redis: shown, cause: cause && reasonOf(cause) }, 'lost Redis; reconnecting');
    down = true;
  });
  redis.on('ready', () => {
    if (down) log.info({ redis: shown }, 'Redis is back');
    down = false;
    cause = undefined;
  });

  let timer: NodeJS.Timeout | undefined;
  const tooSlow = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new Error('no answer in time')), connectMs);
  });
  try {
    await Promise.race([redis.connect(), tooSlow]);
  } catch (thrown) {
    redis.disconnect();
    throw unreachable(shown, cause ?? thrown);
  } finally {
    clearTimeout(timer);
  }
  established = true;
  return redis;
}

/**
 * Sends commands that are issued together in one system call. ioredis's own auto-pipelining would do that too, but it
 * keeps only one pipeline in flight, which leaves each side idle while the other works.
 */
function writeTogether(socket: Writable): void {
  const write = socket.write.bind(socket) as (data: string | Buffer) => boolean;
  socket.write = (data: string | Buffer): boolean => {
    if (socket.writableCorked === 0) {
      socket.cork();
      process.nextTick(() => socket.uncork());
    }
    return write(data);
  };
}
