import type { Cluster } from '../cluster.ts';
import { type MemoryState, memoryStatus } from './health.ts';
import type { OutageDetector } from './outages.ts';

/** These leave the figures out, since `/readyz` shows them to anyone. */
const WARNINGS: Record<MemoryState, string | undefined> = {
  ok: undefined,
  nearly_full: 'Redis is nearly full, so it takes no new URLs; free memory, or raise maxmemory',
  full: 'Redis is full, so no URL starts; free memory, or raise maxmemory',
};

/** For a readiness probe. Rejects unless Redis answers promptly, and gives a warning if it is short of memory. */
export async function probeRedis(
  cluster: Cluster,
  detector: OutageDetector,
): Promise<{ full: boolean; warning: string | undefined }> {
  const [{ state }] = await Promise.all([detector.promptly(() => memoryStatus(cluster)), detector.ping()]);
  return { full: state === 'full', warning: WARNINGS[state] };
}
