import { type Cluster, readLoad, readOffloading } from '@fanfetch/cluster';
import { until } from '../support/cli.ts';
import { clusterWithStore } from '../support/offloading.ts';
import { startRedisForTest } from '../support/private-redis.ts';

export const LARGE = 20_000;
export const FAST = { hostConcurrency: 32, processor: 'select', select: { fields: { title: 'title', text: 'body' } } };

/** A cluster on a Redis of 24 MB, in which 6 MB of results may wait for the store. */
export async function smallCluster() {
  const server = await startRedisForTest(['--maxmemory', '24mb']);
  return clusterWithStore({ redis: server.url });
}

export const errorsOf = ({ redis }: Cluster) => redis.info('errorstats');

/** Waits until admission has stopped, and all URLs that were under way have ended. */
export function untilStill(cluster: Cluster) {
  return until(async () => (await readOffloading(cluster, {})).backedUp && !(await readLoad(cluster)).runnable.urls);
}
