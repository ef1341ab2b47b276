import { DEFAULT_CONCURRENCY } from '@fanfetch/library/engine';
import type { Command } from 'commander';
import { duration, setting, wholeNumber } from '../flags/parsers.ts';
import {
  type AccessFlags,
  accessFrom,
  addAccessFlags,
  addBrowserFlags,
  addProcessFlags,
  addRedisFlags,
  addStoreFlag,
  allowPrivateFlag,
  type BrowserFlags,
  loadJobs,
  type ProcessFlags,
  type RedisFlags,
} from '../flags/process-flags.ts';
import { runService } from '../service.ts';

interface WorkerFlags extends AccessFlags, BrowserFlags, ProcessFlags, RedisFlags {
  concurrency: number;
  lease: number;
  grace: number;
  render?: boolean;
  allowPrivate?: boolean;
  metricsPort?: number;
  metricsHost: string;
}

export function addWorker(program: Command): void {
  const command = addProcessFlags(program.command('worker').description('run one worker replica'), DEFAULT_CONCURRENCY)
    .addOption(
      setting('--lease <duration>', "how long a dead worker's URLs stay locked")
        .argParser(duration(300))
        .default(15_000, '15s'),
    )
    .addOption(
      setting('--grace <duration>', 'how long URLs in flight may finish after SIGTERM')
        .argParser(duration(0))
        .default(20_000, '20s'),
    )
    .addOption(allowPrivateFlag('batches'))
    .optionsGroup('Metrics:')
    .addOption(
      setting('--metrics-port <n>', 'serve /metrics, /healthz and /readyz on this port').argParser(
        wholeNumber(0, 65_535),
      ),
    )
    .addOption(setting('--metrics-host <address>', 'the address for --metrics-port').default('127.0.0.1'))
    .optionsGroup('Rendering:')
    .addOption(setting('--render', 'also take the batches that need a browser'));
  addStoreFlag(addRedisFlags(addAccessFlags(addBrowserFlags(command)))).action(worker);
}

async function worker(flags: WorkerFlags): Promise<void> {
  const { concurrency, lease: leaseMs, grace: graceMs, allowPrivate = false } = flags;
  const { metricsHost: host, metricsPort: port } = flags;
  const metrics = port === undefined ? undefined : { host, port, ...accessFrom(flags) };
  if (metrics) (await import('@fanfetch/server')).checkExposure(metrics);
  const browser = flags.render ? { chromium: flags.chromium, concurrency: flags.renderConcurrency } : undefined;
  const jobs = await loadJobs(flags);
  await runService(flags, { graceMs, jobs }, async (cluster) => {
    const { startWorker } = await import('@fanfetch/worker');
    return startWorker(cluster, { concurrency, leaseMs, graceMs, allowPrivate, browser, metrics });
  });
}
