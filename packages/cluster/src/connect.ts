import type { Writable } from 'node:stream';
import { type Logger, mention, messageOf, UnavailableError } from '@fanfetch/core';
import { Redis } from 'ioredis';
import type { RedisAddress } from './address.ts';

const FIRST_CONNECT_MS = 3000;
/** A connection that answers nothing for this long is taken for half-open, and replaced. */
const SILENCE_MS = 5000;
const RECONNECT_MS = 500;
/** Some 30 s of reconnecting. */
const CLIENT_RETRIES = 60;

/**
 * Connects, or says within seconds why it cannot. Later outages are ridden out: unanswered commands are sent again,
 * which is why every script is safe to repeat. A `patient` connection never gives a command up.
 */
export async function connect({ options, shown }: RedisAddress, patient: boolean, log: Logger): Promise<Redis> {
  let established = false;
  const retry = (times: number): number | null => (established ? Math.min(times * 50, RECONNECT_MS) : null);
  const redis = new Redis({
    ...options,
    lazyConnect: true,
    connectTimeout: FIRST_CONNECT_MS,
    disconnectTimeout: 100,
    socketTimeout: SILENCE_MS,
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
    timer = setTimeout(() => reject(new Error('no answer in time')), FIRST_CONNECT_MS);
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

export function unreachable(shown: string, cause: unknown): UnavailableError {
  const reason = reasonOf(cause);
  const message = /^(?:NOAUTH|WRONGPASS|NOPERM)\b/.test(reason)
    ? `Redis at ${shown} refused the login (${reason}); give it as redis://user:password@host in ${mention('redis')} or FANFETCH_REDIS`
    : `cannot reach Redis at ${shown} (${reason}); start one with "fanfetch up", or name another with ${mention('redis')}`;
  // The cause is left out: an ioredis error carries its command, which may be the login.
  return new UnavailableError(message);
}

function reasonOf(cause: unknown): string {
  const { code } = cause as { code?: unknown };
  return typeof code === 'string' ? code : messageOf(cause).replace(/\s+/g, ' ').slice(0, 200);
}
