import { formatSize, mention, UnavailableError } from '@fanfetch/core';
import type { Cluster } from '../cluster.ts';

/** The share of maxmemory at which new URLs are refused. The rest is for the results of running batches. */
const FULL_AT = 0.75;
const OLDEST_REDIS = 6.2;

/** In bytes, with 0 for no limit. */
export async function redisMemory(cluster: Cluster): Promise<{ used: number; limit: number }> {
  const memory = await cluster.info('memory');
  return { used: Number(memory.used_memory ?? 0), limit: Number(memory.maxmemory ?? 0) };
}

/** Throws when Redis is too full for more URLs. */
export async function requireRoom(cluster: Cluster): Promise<void> {
  const { used, limit } = await redisMemory(cluster);
  if (limit > 0 && used > limit * FULL_AT) {
    throw new UnavailableError(
      `Redis at ${cluster.address} is nearly out of memory (${formatSize(used)} of ${formatSize(limit)}), so it takes no new URLs; delete finished batches, shorten ${mention('keep')}, or raise maxmemory`,
    );
  }
}

/** Refuses a Redis that is too old, and gives a warning for each setting under which it can lose batches. */
export async function inspectRedis(cluster: Cluster): Promise<string[]> {
  const [server, memory, persistence] = await Promise.all(
    ['server', 'memory', 'persistence'].map((part) => cluster.info(part)),
  );
  if (Number.parseFloat(server?.redis_version ?? '') < OLDEST_REDIS) {
    throw new UnavailableError(
      `Redis at ${cluster.address} is version ${server?.redis_version}; ${OLDEST_REDIS} or later is needed`,
    );
  }
  const warnings: string[] = [];
  const policy = memory?.maxmemory_policy ?? 'noeviction';
  if (policy !== 'noeviction') {
    warnings.push(
      `Redis has the eviction policy ${policy}, and may drop parts of a batch; set maxmemory-policy to noeviction`,
    );
  }
  if (persistence?.aof_enabled === '0')
    warnings.push('Redis has no append-only file, so a restart loses batches; set appendonly to yes');
  return warnings;
}
