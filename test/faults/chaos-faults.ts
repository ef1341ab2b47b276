// The cluster of the chaos run, and what can be done to it.
import { setTimeout as delay } from 'node:timers/promises';
import { scratchFolder, start, until } from '../support/cli.ts';
import { startCluster } from '../support/cluster.ts';
import { startRedisForTest } from '../support/private-redis.ts';
import { serve } from '../support/server.ts';
import { startProxy } from '../support/tcp-proxy.ts';

export const WORKER_LEASE_MS = 1500;
const WORKERS = [0, 1, 2];

export type Pick = <T>(choices: readonly T[]) => T;

/** Park and Miller's generator, as a picker. */
export function picker(seed: number): Pick {
  let state = (seed * 7919) % 2_147_483_647 || 1;
  return (choices) => {
    state = (state * 48_271) % 2_147_483_647;
    return choices[state % choices.length];
  };
}

/** Services and producers are processes, which reach Redis through a proxy. The test's own connection is direct. */
export async function startChaosCluster(pick: Pick, aggregatorCount: number, webhook: string) {
  // With `everysec`, Redis holds writes back while the disk is slow, and a kill would lose those.
  const server = await startRedisForTest(['--appendfsync', 'no']);
  const proxy = await startProxy(server.port);
  const through = ['--redis', proxy.url];
  const cluster = await startCluster({
    redis: server.url,
    workers: WORKERS.length,
    workerArgs: ['--lease', `${WORKER_LEASE_MS}ms`, '--grace', '10ms', '--log-level', 'info', ...through],
    aggregatorArgs: ['--allow-private', '--store', scratchFolder(), '--log-level', 'info', ...through],
  });
  const [redis, bystander] = await Promise.all([cluster.connect(), serve()]);
  const { workers } = cluster;
  const aggregators = [cluster.aggregator];
  while (aggregators.length < aggregatorCount) aggregators.push(await cluster.addAggregator());
  const everyService = [...workers, ...aggregators];
  /** The first URL of each batch whose producer was killed. */
  const orphans: string[] = [];

  async function replace(services: typeof workers, n: number, signal: NodeJS.Signals) {
    await services[n].stop(signal);
    services[n] = await (services === workers ? cluster.addWorker() : cluster.addAggregator());
    everyService.push(services[n]);
  }

  /** Starts `submit` with its input left open. */
  function startProducer(urls: string[], args: string[]) {
    const flags = [...args, '--webhook', webhook, ...cluster.flags, ...through];
    const producer = start(['submit', '-', ...flags], { stdin: null });
    producer.child.stdin.write(`${urls.join('\n')}\n`);
    return producer;
  }

  async function freeze(pid: number, ms: number) {
    process.kill(pid, 'SIGSTOP');
    await delay(ms);
    process.kill(pid, 'SIGCONT');
  }

  const faults: Record<string, () => unknown> = {
    'kill a worker': () => replace(workers, pick(WORKERS), 'SIGKILL'),
    'kill all workers': () => Promise.all(WORKERS.map((n) => replace(workers, n, 'SIGKILL'))),
    'terminate a worker': () => replace(workers, pick(WORKERS), 'SIGTERM'),
    'freeze a worker': () => freeze(pick(workers).child.pid, 2 * WORKER_LEASE_MS),
    'kill an aggregator': () => replace(aggregators, pick([...aggregators.keys()]), 'SIGKILL'),
    'kill a producer': async () => {
      const urls = bystander.urls(3, `/${orphans.length}`);
      const producer = startProducer(urls, ['--rate', 'off', '--no-robots']);
      await until(() => bystander.hits(new URL(urls[0]).pathname), 60_000);
      await producer.stop();
      orphans.push(urls[0]);
    },
    'restart Redis': () => server.kill().then(() => server.restart()),
    'drop connections': () => proxy.drop(),
    'leave connections half open': () => proxy.silence(pick(['everything', 'replies'] as const)),
    'flush scripts': () => redis.redis.script('FLUSH'),
    'remove waiting jobs': () => redis.queue('urls').drain(),
  };

  /** Each keeps Redis from every service for so long. */
  const outages: Record<string, (ms: number) => Promise<void>> = {
    'kill Redis': async (ms) => {
      await server.kill();
      await delay(ms);
      await server.restart();
    },
    'freeze Redis': (ms) => freeze(server.pid, ms),
    'cut Redis off': async (ms) => {
      proxy.cut();
      await delay(ms);
      proxy.mend();
    },
  };

  return {
    redis,
    faults,
    outages,
    orphans,
    startProducer,
    /** Ends what is left of the faults: connections that are half open. */
    calm: proxy.drop,
    /** The last words of each service that has ended without being told to. */
    crashes: () =>
      [...workers, ...aggregators]
        .filter(({ child }) => child.exitCode !== null || child.signalCode !== null)
        .map(({ output }) => output.stderr.slice(-2000)),
    /** Of every service, living or dead. */
    logs: () => everyService.flatMap(({ output }) => [output.stdout, output.stderr]),
  };
}
