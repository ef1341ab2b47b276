import type { Cluster } from '../cluster.ts';
import { defineScript } from '../storage/script.ts';

const storeCeiling = defineScript<{ host: string; rate: string | undefined }, null>('limiter/store-ceiling.lua');

/** Holds a host or a wildcard's scope to `rate` requests a second from now on, whatever its batches ask for. */
export async function setCeiling(cluster: Cluster, host: string, rate: number | 'off'): Promise<void> {
  await storeCeiling(cluster, { host, rate: rate === 'off' ? undefined : String(rate) });
}

export async function listCeilings(cluster: Cluster): Promise<Map<string, number>> {
  const ceilings = Object.entries(await cluster.redis.hgetall(cluster.key('ceilings')));
  return new Map(ceilings.sort(([a], [b]) => (a < b ? -1 : 1)).map(([host, rate]) => [host, Number(rate)]));
}
