import type { Writable } from 'node:stream';
import type { Logger } from '@fanfetch/core';
import { Redis } from 'ioredis';
import type { RedisAddress } from './address.ts';
import { connectorFor, OneRoundSentinelConnector } from './connectors.ts';
import { noAnswer, RedisStateError, reasonOf, refusalIn, stateOf, unreachable } from './errors.ts';
import { type Found, MasterFinder } from './master-finder.ts';

const RECONNECT_MS = 500;
/** Refusals that come closer together than `gapMs` are a streak. After `limitMs` of one, they fail their commands. */
const STREAK = { gapMs: 1000, limitMs: 15_000 };

export interface ConnectSettings {
  /** A key of the namespace that never exists. */
  key: string;
  patient: boolean;
  readOnly: boolean;
  log: Logger;
  connectMs: number;
  silenceMs: number;
  giveUpMs: number;
}

export interface Connection {
  redis: Redis;
  /** Whether it began on a replica, which only a read-only connection does. */
  replica: boolean;
  /** Why it is down, if it is. */
  cause: unknown;
}

/**
 * Connects, or rejects after about `connectMs` with the reason. After that the connection outlives outages: it
 * reconnects, and sends unanswered commands again. A server that refuses the namespace for now, as an old master does
 * after a failover, counts as an outage. A `patient` connection never gives a command up.
 */
export async function connect({ options, seeds, shown }: RedisAddress, settings: ConnectSettings): Promise<Connection> {
  const { key, patient, readOnly, log, connectMs, silenceMs, giveUpMs } = settings;
  const finder = seeds && new MasterFinder({ options, seeds, key, readOnly, timeoutMs: connectMs });
  let established = false;
  let waitingSince = 0;
  const mayResend = streakLimit();
  const redis: Redis = new Redis({
    ...options,
    Connector: OneRoundSentinelConnector,
    // The finder has checked the node. ioredis's own check needs INFO, and takes a replica for ready.
    ...(finder && { Connector: connectorFor(finder), enableReadyCheck: false, maintNotifications: 'disabled' }),
    lazyConnect: true,
    connectTimeout: connectMs,
    disconnectTimeout: 100,
    socketTimeout: silenceMs,
    maxRetriesPerRequest: null,
    retryStrategy(times) {
      if (!established) return null;
      if (!patient) {
        // ioredis gives commands up by a count of attempts, but one attempt may take a millisecond or several seconds.
        const givingUp = times > 1 && performance.now() - waitingSince >= giveUpMs;
        if (times === 1 || givingUp) waitingSince = performance.now();
        redis.options.maxRetriesPerRequest = givingUp ? 0 : null;
      }
      return Math.min(times * 50, RECONNECT_MS);
    },
    reconnectOnError(error) {
      const refusal = refusalIn(error.message);
      if (refusal === undefined || (refusal === 'READONLY' && readOnly)) return false;
      connection.cause = error;
      // Both reconnect. 2 sends the command again, and 1 fails it.
      return mayResend() ? 2 : 1;
    },
  });
  const connection: Connection = { redis, replica: false, cause: undefined };
  redis.on('connect', () => writeTogether(redis.stream));
  redis.on('end', () => finder?.abort());
  logOutages(connection, shown, log);

  try {
    if (finder) connection.replica = (await findAtStart(finder, connectMs)).replica;
    await within(connectMs, redis.connect());
    // ioredis goes on in database 0 when its own SELECT is refused.
    if (options.db) await redis.select(options.db).catch(refuseDatabase);
  } catch (thrown) {
    redis.disconnect();
    throw unreachable(shown, thrown instanceof RedisStateError ? thrown : (connection.cause ?? thrown));
  }
  established = true;
  return connection;
}

/** Searches again for up to `waitMs` while Redis is in a state that passes by itself. */
async function findAtStart(finder: MasterFinder, waitMs: number): Promise<Found> {
  const deadline = performance.now() + waitMs;
  for (;;) {
    try {
      return await finder.find();
    } catch (thrown) {
      if (!stateOf(thrown)?.passing || performance.now() >= deadline) throw thrown;
    }
  }
}

async function within(ms: number, work: Promise<void>): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  const tooSlow = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(noAnswer()), ms);
  });
  await Promise.race([work, tooSlow]).finally(() => clearTimeout(timer));
}

function refuseDatabase(thrown: Error): never {
  if (/cluster mode/.test(thrown.message)) {
    throw new RedisStateError('is in cluster mode, which has only database 0; leave the number out of the address');
  }
  throw thrown.name === 'ReplyError' ? new RedisStateError(`refused that database (${thrown.message})`) : thrown;
}

/**
 * Gives a function that is called for each refusal, and says whether to send the command again. A node that passes the
 * finder's check and still refuses a command would otherwise hold it up for ever.
 */
function streakLimit(): () => boolean {
  let [since, last] = [0, Number.NEGATIVE_INFINITY];
  return () => {
    const now = performance.now();
    if (now - last > STREAK.gapMs) since = now;
    last = now;
    return now - since < STREAK.limitMs;
  };
}

/** Keeps `connection.cause`. Logs the start and the end of each outage, and each state of Redis in between. */
function logOutages(connection: Connection, shown: string, log: Logger): void {
  const logged = new Set<string | undefined>();
  connection.redis.on('error', (error) => {
    connection.cause = error;
  });
  connection.redis.on('reconnecting', () => {
    const cause = connection.cause === undefined ? undefined : reasonOf(connection.cause);
    if (logged.size === 0) log.warn({ redis: shown, cause }, 'lost Redis; reconnecting');
    else if (stateOf(connection.cause) && !logged.has(cause)) log.warn({ redis: shown, cause }, 'waiting for Redis');
    logged.add(cause);
  });
  connection.redis.on('ready', () => {
    if (logged.size > 0) log.info({ redis: shown }, 'Redis is back');
    logged.clear();
    connection.cause = undefined;
  });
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
