import { once } from 'node:events';
import { createServer, isIPv6 } from 'node:net';
import { join, resolve } from 'node:path';
import { type Logger, messageOf, UsageError } from '@fanfetch/core';
import { openStore } from '@fanfetch/storage';
import { DEFAULT_REDIS, type RedisFlags } from '../flags/process-flags.ts';
import type { LiveStatus } from './live-status.ts';
import { redisProcess, serviceProcess } from './processes.ts';
import { type RunProcess, type Supervised, supervise } from './supervise.ts';

/** Without `redis`, a Redis is started on `redisPort` with its data in `data`. */
export interface StackOptions extends RedisFlags {
  redisPort: number;
  data: string;
  host: string;
  port: number;
  workers: number;
  graceMs: number;
  workerArgs: readonly string[];
  aggregatorArgs: readonly string[];
  /** Takes the place of the services' JSON lines. */
  live?: LiveStatus | undefined;
}

/** Runs Redis, the aggregator and the workers until the signal aborts, then stops them in the opposite order. */
export async function runStack(options: StackOptions, signal: AbortSignal, log: Logger): Promise<void> {
  const { data, host, namespace, graceMs, workerArgs, aggregatorArgs, live } = options;
  const onLine = live?.take.bind(live);
  await checkPort(host, options.port);
  const store = await locateStore(options);
  const [ownRedis, dashboard] = [{ port: options.redisPort }, { port: options.port }];

  const interrupted = signal.aborted ? Promise.resolve() : once(signal, 'abort');
  const tiers: Record<'workers' | 'aggregator' | 'redis', Supervised[]> = { workers: [], aggregator: [], redis: [] };
  async function start(tier: Supervised[], name: string, run: RunProcess): Promise<void> {
    if (signal.aborted) return;
    const part = supervise(name, run, log);
    tier.push(part);
    await Promise.race([part.ready, interrupted]);
  }

  try {
    if (options.redis === undefined) await start(tiers.redis, 'Redis', redisProcess(data, ownRedis));
    const redis = options.redis ?? `redis://127.0.0.1:${ownRedis.port}`;
    const env = {
      ...process.env,
      FANFETCH_REDIS: redis,
      FANFETCH_REDIS_CA: options.redisCa,
      FANFETCH_REDIS_CERT: options.redisCert,
      FANFETCH_REDIS_KEY: options.redisKey,
      FANFETCH_NAMESPACE: namespace,
      FANFETCH_STORE: store,
    };
    const aggregator = serviceProcess('aggregator', {
      args: aggregatorArgs,
      env: { ...env, FANFETCH_HOST: host },
      graceMs: 0,
      listening: dashboard,
      onLine,
    });
    // Workers get no metrics port, since they cannot all listen on the same one.
    const worker = serviceProcess('worker', {
      args: workerArgs,
      env: { ...env, FANFETCH_METRICS_PORT: '' },
      graceMs,
      onLine,
    });

    await start(tiers.aggregator, 'the aggregator', aggregator);
    // The first worker starts alone, so that a broken plugin is reported once.
    await start(tiers.workers, 'worker 1', worker);
    await Promise.all(
      Array.from({ length: options.workers - 1 }, (_, n) => start(tiers.workers, `worker ${n + 2}`, worker)),
    );
    if (signal.aborted) return;
    const running = { ...options, ...dashboard, store };
    process.stdout.on('error', () => {}).write(describe(running, redis));
    if (live) await showLive(live, { ...running, redis }, signal);
    await interrupted;
  } finally {
    for (const tier of Object.values(tiers)) await Promise.all(tier.map((part) => part.stop()));
    live?.erase();
  }
}

/** Starts to keep the status up to date. It does not wait for the end, so that a silent Redis cannot delay a stop. */
async function showLive(live: LiveStatus, options: StackOptions, signal: AbortSignal): Promise<void> {
  const draw = (activity: string): void => live.draw(activity, dashboardUrl(options));
  signal.addEventListener('abort', () => draw('stopping, once the URLs in flight have finished'));
  // A second Ctrl-C exits at once, and the shell's prompt must not land on the status.
  process.once('exit', () => live.erase());
  const { followActivity } = await import('./activity.ts');
  void followActivity({ ...options, store: '' }, signal, (activity) => signal.aborted || draw(activity));
}

function dashboardUrl({ host, port }: StackOptions): string {
  return `http://${isIPv6(host) ? `[${host}]` : host}:${port}/`;
}

/**
 * Gives the store's location, and fails before anything is started if its settings are wrong. The default lies in
 * Redis's folder, so that the two are found, moved and deleted together. A given Redis gets no default, since its other
 * services, and an `up` in another directory, would not find the results that were moved there.
 */
async function locateStore({ store, redis, data }: StackOptions): Promise<string | undefined> {
  if (!store) return redis === undefined ? join(resolve(data), 'store') : undefined;
  const opened = await openStore(store);
  await opened.close();
  return opened.location;
}

/** Fails before anything is started if the port is taken, or the host is not this machine's. */
async function checkPort(host: string, port: number): Promise<void> {
  const probe = createServer();
  await once(probe.listen(port, host), 'listening').catch((thrown: unknown) => {
    throw new UsageError(`the dashboard cannot listen (${messageOf(thrown)}); choose another --port or --host`);
  });
  await once(probe.close(), 'close');
}

/** The text that `up` prints once ready. It leaves out the address of a given Redis, which may hold a password. */
function describe(options: StackOptions, redis: string): string {
  const { redis: given, redisCa, redisCert, redisKey, data, store, namespace, workers } = options;
  const files = Object.entries({ '--redis-ca': redisCa, '--redis-cert': redisCert, '--redis-key': redisKey });
  const flags = [
    ...(redis === DEFAULT_REDIS ? [] : ['--redis', given === undefined ? redis : '<url>']),
    ...files.flatMap(([flag, file]) => (file === undefined ? [] : [flag, '<file>'])),
    ...(namespace === 'fanfetch' ? [] : ['--namespace', namespace]),
  ];
  return [
    `fanfetch is up with ${workers} ${workers === 1 ? 'worker' : 'workers'}. Ctrl-C stops it.`,
    `  Dashboard  ${dashboardUrl(options)}`,
    ...(given === undefined ? [`  Redis      ${redis}, with its data in ${resolve(data)}`] : []),
    `  Store      ${store ?? 'none, so results stay in Redis; --store names one'}`,
    `  Next       ${['fanfetch submit <urls or files>', ...flags].join(' ')}`,
    '',
  ].join('\n');
}
