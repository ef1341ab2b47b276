import { Redis, type RedisOptions } from 'ioredis';
import type { Endpoint } from './address.ts';
import { noAnswer, RedisStateError, refusalIn } from './errors.ts';

/** What a node says about a key: that another node holds it, or that it serves the key itself. */
export type Probed = { movedTo: Endpoint } | Serving;

export interface Serving {
  replica: boolean;
  /** False only if the node says that it is not in cluster mode. */
  mayBeClustered: boolean;
  /** All nodes of its cluster, if it tells them. */
  peers: Endpoint[];
}

/**
 * Asks one node about a key that does not exist, on a connection of its own. It reads and deletes the key, since a user
 * that may not run INFO or ROLE may do that, and so may any user of a full Redis. Rejects if the node serves no reads.
 */
export async function probe(
  options: RedisOptions & Endpoint,
  key: string,
  { timeoutMs, signal }: { timeoutMs: number; signal: AbortSignal },
): Promise<Probed> {
  signal.throwIfAborted();
  const redis = new Redis({
    ...options,
    db: 0,
    retryStrategy: null,
    enableReadyCheck: false,
    disableClientInfo: true,
    maintNotifications: 'disabled',
    disconnectTimeout: 100,
  });
  const { promise: failed, stop } = firstFailure(redis, timeoutMs, signal);
  try {
    return await Promise.race([failed, ask(redis, options, key)]);
  } finally {
    stop();
    redis.disconnect();
  }
}

function firstFailure(redis: Redis, timeoutMs: number, signal: AbortSignal): { promise: Promise<never>; stop(): void } {
  let stop = (): void => {};
  const promise = new Promise<never>((_, reject) => {
    const abort = (): void => reject(signal.reason);
    const timer = setTimeout(() => reject(noAnswer()), timeoutMs);
    redis.on('error', reject);
    signal.addEventListener('abort', abort);
    stop = () => {
      clearTimeout(timer);
      signal.removeEventListener('abort', abort);
    };
  });
  return { promise, stop };
}

async function ask(redis: Redis, node: Endpoint, key: string): Promise<Probed> {
  const [read, write, slots] = await Promise.allSettled([redis.get(key), redis.del(key), redis.cluster('SLOTS')]);
  for (const answer of [read, write]) {
    if (answer.status === 'fulfilled') continue;
    const { name, message } = answer.reason as Error;
    const [, host, port] = /^MOVED \d+ (.*):(\d+)$/.exec(message) ?? [];
    if (port !== undefined) return { movedTo: announced(host, Number(port), node) };
    const refusal = refusalIn(message);
    if (name !== 'ReplyError' || (refusal !== undefined && refusal !== 'READONLY')) throw answer.reason;
    if (answer === read && !message.startsWith('NOPERM')) throw (await asSentinel(redis)) ?? answer.reason;
  }
  const ranges = slots.status === 'fulfilled' && Array.isArray(slots.value) ? slots.value : [];
  return {
    replica: write.status === 'rejected' && refusalIn(write.reason.message) === 'READONLY',
    mayBeClustered: slots.status === 'fulfilled' || !/cluster support disabled/.test(slots.reason.message),
    peers: ranges.flatMap(([, , ...nodes]) => nodes.map(([host, port]) => announced(host, port, node))),
  };
}

/** A node that knows no address for another leaves it empty or writes "?". That stands for its own host. */
function announced(host: string | null | undefined, port: number, by: Endpoint): Endpoint {
  return { host: host && host !== '?' ? host.replace(/^\[|\]$/g, '') : by.host, port };
}

async function asSentinel(redis: Redis): Promise<RedisStateError | undefined> {
  const [role, masters] = await redis.role().catch(() => []);
  if (role !== 'sentinel') return undefined;
  const [master = 'master-name'] = masters as string[];
  return new RedisStateError(`is a Sentinel; give it as redis+sentinel://host:port/${master}`);
}
