import { once } from 'node:events';
import { type AddressInfo, createServer, isIPv6 } from 'node:net';
import { resolve } from 'node:path';
import { type Logger, messageOf, UsageError } from '@fanfetch/core';
import { DEFAULT_REDIS } from '../flags/process-flags.ts';
import { redisProcess, serviceProcess } from './processes.ts';
import { type RunProcess, type Supervised, supervise } from './supervise.ts';

export interface StackOptions {
  /** A Redis that is already there. Without it, one is started on `redisPort` with its data in `data`. */
  redis?: string | undefined;
  redisPort: number;
  data: string;
  namespace: string;
  host: string;
  port: number;
  workers: number;
  graceMs: number;
  workerArgs: readonly string[];
  aggregatorArgs: readonly string[];
}

/** Runs Redis, the aggregator and the workers until the signal aborts, then stops them in the opposite order. */
export async function runStack(options: StackOptions, signal: AbortSignal, log: Logger): Promise<void> {
  const { data, redisPort, host, namespace, graceMs, workerArgs, aggregatorArgs } = options;
  const port = await settlePort(host, options.port);
  const redis = options.redis ?? `redis://127.0.0.1:${redisPort}`;
  const env = { ...process.env, FANFETCH_REDIS: redis, FANFETCH_NAMESPACE: namespace };
  const aggregator = serviceProcess('aggregator', {
    args: aggregatorArgs,
    env: { ...env, FANFETCH_HOST: host, FANFETCH_PORT: String(port) },
    graceMs: 0,
  });
  // Workers get no metrics port, since they cannot all listen on the same one.
  const worker = serviceProcess('worker', { args: workerArgs, env: { ...env, FANFETCH_METRICS_PORT: '' }, graceMs });

  const interrupted = signal.aborted ? Promise.resolve() : once(signal, 'abort');
  const tiers: Record<'workers' | 'aggregator' | 'redis', Supervised[]> = { workers: [], aggregator: [], redis: [] };
  async function start(tier: Supervised[], name: string, run: RunProcess): Promise<void> {
    if (signal.aborted) return;
    const part = supervise(name, run, log);
    tier.push(part);
    await Promise.race([part.ready, interrupted]);
  }

  try {
    if (options.redis === undefined) await start(tiers.redis, 'Redis', redisProcess(data, redisPort));
    await start(tiers.aggregator, 'the aggregator', aggregator);
    // The first worker starts alone, so that a broken plugin is reported once.
    await start(tiers.workers, 'worker 1', worker);
    await Promise.all(
      Array.from({ length: options.workers - 1 }, (_, n) => start(tiers.workers, `worker ${n + 2}`, worker)),
    );
    if (!signal.aborted) process.stdout.on('error', () => {}).write(describe({ ...options, port }, redis));
    await interrupted;
  } finally {
    for (const tier of Object.values(tiers)) await Promise.all(tier.map((part) => part.stop()));
  }
}

/** Fails before anything is started if the port is taken, and turns 0 into one port that restarts will keep. */
async function settlePort(host: string, port: number): Promise<number> {
  const probe = createServer();
  await once(probe.listen(port, host), 'listening').catch((thrown: unknown) => {
    throw new UsageError(`the dashboard cannot listen (${messageOf(thrown)}); choose another --port or --host`);
  });
  const chosen = (probe.address() as AddressInfo).port;
  await once(probe.close(), 'close');
  return chosen;
}

/** The text that `up` prints once ready. It leaves out the address of a given Redis, which may hold a password. */
function describe({ redis: given, data, namespace, host, port, workers }: StackOptions, redis: string): string {
  const flags = [
    ...(redis === DEFAULT_REDIS ? [] : ['--redis', given === undefined ? redis : '<url>']),
    ...(namespace === 'fanfetch' ? [] : ['--namespace', namespace]),
  ];
  return [
    `fanfetch is up with ${workers} ${workers === 1 ? 'worker' : 'workers'}. Ctrl-C stops it.`,
    `  Dashboard  http://${isIPv6(host) ? `[${host}]` : host}:${port}/`,
    ...(given === undefined ? [`  Redis      ${redis}, with its data in ${resolve(data)}`] : []),
    `  Next       ${['fanfetch submit <urls or files>', ...flags].join(' ')}`,
    '',
  ].join('\n');
}
