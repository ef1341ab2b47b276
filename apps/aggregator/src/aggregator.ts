import {
  announce,
  type Cluster,
  OutageDetector,
  probeRedis,
  startBatchIndexer,
  startMaintenance,
  startOffloading,
  startReconciler,
  startSummarizer,
  startTicker,
  startWebhookSender,
} from '@fanfetch/cluster';
import { sendWebhook, webhookKey } from '@fanfetch/http';
import { createServer, type Listener, listen } from '@fanfetch/server';
import { mountApi, mountOpenApi } from './api/mount.ts';
import { mountBullBoard } from './bull-board.ts';
import { AggregatorMetrics } from './metrics.ts';
import { refuseDuringOutages } from './outages.ts';
import { mountPages } from './pages.ts';

export interface AggregatorOptions extends Listener {
  /** Let webhooks reach loopback and private addresses. */
  allowPrivate: boolean;
  onListening?: (url: string) => void;
}

/** Starts one aggregator replica, and gives the function that stops it. */
export async function startAggregator(cluster: Cluster, options: AggregatorOptions): Promise<() => Promise<void>> {
  const { allowPrivate } = options;
  const key = webhookKey();
  const redis = new OutageDetector(cluster);
  const metrics = new AggregatorMetrics(cluster, redis);
  const server = createServer(options, {
    // A full Redis leaves the aggregator ready. Taken out of service, it could not be asked to delete a batch.
    checkReady: async () => (await probeRedis(cluster, redis)).warning,
    metrics: () => metrics.text(),
  });
  metrics.countRequestsOf(server);
  mountOpenApi(server);
  server.register(mountPages);
  for (const mount of [mountApi, mountBullBoard]) {
    server.register(async (scope) => {
      refuseDuringOutages(scope, redis);
      await mount(scope, cluster);
    });
  }
  const url = await listen(server, options, '--port or --host');
  options.onListening?.(url);

  const duties = [
    startSummarizer(cluster),
    startOffloading(cluster),
    startMaintenance(cluster),
    startReconciler(cluster),
    startTicker(cluster),
    startBatchIndexer(cluster),
    startWebhookSender(cluster, (webhook, signal) =>
      metrics.countWebhook(sendWebhook(webhook, { allowPrivate, key, signal })),
    ),
  ];
  const leave = await announce(cluster, () => ({ role: 'aggregator', slots: {}, processors: [], inFlight: 0 }));
  cluster.log.info({ redis: cluster.address, store: cluster.objectStore?.location, url }, 'aggregator ready');
  return async () => {
    await Promise.all([server.close(), leave(), ...duties.map((duty) => duty.stop())]);
  };
}
