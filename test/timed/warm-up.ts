// Sends a few URLs through a cluster before each timed file. The test's servers share this process with its workers,
// so loading and compiling the workers' code during a test would delay the servers' timestamps and bunch them.
import { beforeAll } from 'vitest';
import { openCluster } from '../support/cluster.ts';
import { listen } from '../support/server.ts';

beforeAll(async () => {
  const [cluster, site] = await Promise.all([openCluster(), listen()]);
  try {
    await cluster.results(await cluster.submit(site.urls(5), { rate: 100 }));
  } finally {
    await Promise.all([cluster.stop(), site.close()]);
  }
});
