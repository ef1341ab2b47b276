import { formatSize, mention, UnavailableError } from '@fanfetch/core';
import type { Cluster } from '../cluster.ts';

/** The share of maxmemory at which new URLs are refused. The rest is for the results of running batches. */
const NEARLY_FULL_AT = 0.75;
/** A Redis that has filled up hovers around maxmemory as its buffers come and go, so this close to it counts as full. */
const FULL_WITHIN = { share: 0.01, bytes: 1024 * 1024 };
const OLDEST_REDIS = 6.2;

/** In bytes, with 0 for no limit. */
export async function redisMemory(cluster: Cluster): Promise<{ used: number; limit: number }> {
  const memory = await cluster.info('memory');
  return { used: Number(memory.used_memory ?? 0), limit: Number(memory.maxmemory ?? 0) };
}

/** `nearly_full`: new URLs are refused. `full`: Redis refuses writes, so no URL starts either. */
export type MemoryState = 'ok' | 'nearly_full' | 'full';

export interface MemoryStatus {
  state: MemoryState;
  usedBytes: number;
  /** 0 for no limit. */
  maxBytes: number;
  /** What the state means and what to do about it, unless it is `ok`. */
  warning: string | null;
}

export async function memoryStatus(cluster: Cluster): Promise<MemoryStatus> {
  const { used, limit } = await redisMemory(cluster);
  const figures = { usedBytes: used, maxBytes: limit };
  if (limit === 0 || used <= limit * NEARLY_FULL_AT) return { state: 'ok', ...figures, warning: null };
  const full = limit - used < Math.min(limit * FULL_WITHIN.share, FULL_WITHIN.bytes);
  const share = `${formatSize(used)} of ${formatSize(limit)}`;
  const trouble = full ? `full (${share}), so no URL starts` : `nearly full (${share}), so it takes no new URLs`;
  const warning = `Redis is ${trouble}; free memory with "fanfetch delete", or raise maxmemory`;
  return { state: full ? 'full' : 'nearly_full', ...figures, warning };
}

/** Throws when Redis is too full for more URLs. */
export async function requireRoom(cluster: Cluster): Promise<void> {
  const { state, usedBytes: used, maxBytes: limit } = await memoryStatus(cluster);
  if (state !== 'ok') {
    throw new UnavailableError(
      `Redis at ${cluster.address} is ${state === 'full' ? '' : 'nearly '}out of memory (${formatSize(used)} of ${formatSize(limit)}), so it takes no new URLs; free memory with "fanfetch delete", shorten ${mention('keep')}, or raise maxmemory`,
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
