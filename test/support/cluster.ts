import { randomUUID } from 'node:crypto';
import { batchStatus, Cluster } from '@fanfetch/cluster';
import { JobRegistry } from '@fanfetch/jobs';
import { expect, onTestFinished } from 'vitest';
import { fanfetch, type Launched, type LaunchOptions, launch, ndjson } from './cli.ts';
import { sharedRedisUrl } from './redis.ts';

export interface ClusterSetup {
  /** By default the shared one. */
  redis?: string;
  workers?: number;
  /** Besides --allow-private. */
  workerArgs?: string[];
  aggregator?: boolean;
  aggregatorArgs?: string[];
}

/** Real worker and aggregator processes in a namespace of their own. The caller must `stop` it. */
export async function launchCluster(setup: ClusterSetup = {}) {
  const { redis = sharedRedisUrl(), workers = 1, workerArgs = [], aggregator = true, aggregatorArgs = [] } = setup;
  const namespace = `test-${randomUUID().slice(0, 8)}`;
  /** Points any command at this cluster. */
  const flags = ['--redis', redis, '--namespace', namespace];
  const running: Launched[] = [];
  const connections: Cluster[] = [];

  async function service(args: string[], options?: LaunchOptions) {
    // Flags that come later win, so `args` may name another address, such as a proxy's.
    const launched = launch([args[0], ...flags, ...args.slice(1)], options);
    running.push(launched);
    const [line] = await launched.printed(/^.*"(?:worker|aggregator) ready".*$/m);
    return { ...launched, url: JSON.parse(line).url as string };
  }
  const addWorker = (args: string[] = [], options?: LaunchOptions) =>
    service(['worker', '--allow-private', ...workerArgs, ...args], options);
  const addAggregator = (args: string[] = [], options?: LaunchOptions) =>
    service(['aggregator', '--port', '0', ...aggregatorArgs, ...args], options);
  const command = (args: string[], options?: LaunchOptions) => fanfetch([...args, ...flags], options);
  /** A connection of the test's own, for the cluster package's functions. */
  async function connect() {
    const cluster = await Cluster.connect({ redis, namespace, jobs: new JobRegistry(), patient: true });
    connections.push(cluster);
    return cluster;
  }
  async function stop() {
    await Promise.all([...running.map((each) => each.stop()), ...connections.map((each) => each.close())]);
  }

  const started = Promise.all([
    Promise.all(Array.from({ length: workers }, () => addWorker())),
    aggregator ? addAggregator() : undefined,
  ]);
  started.catch(stop);
  const [firstWorkers, firstAggregator] = await started;
  return {
    redis,
    namespace,
    flags,
    workers: firstWorkers,
    aggregator: firstAggregator,
    addWorker,
    addAggregator,
    command,
    stop,
    connect,
    /** Gives the batch's id. */
    async submit(urls: string[], args: string[] = []) {
      const { code, stdout, stderr } = await command(['submit', '-', ...args], { stdin: urls.join('\n') });
      expect(code, stderr).toBe(0);
      return stdout.trim();
    },
    /** Waits for the batch to end, and gives its results in input order. */
    async results(id: string) {
      return ndjson((await command(['results', id, '--follow'])).stdout).sort((a, b) => a.index - b.index);
    },
    /** Of killed workers. A lease short enough to wait for could also pass while a busy machine holds a live one up. */
    async endLeases() {
      const { redis, prefix } = await connect();
      await redis.del(await redis.keys(`${prefix}bull:urls:*:lock`));
    },
    async status(id: string) {
      return batchStatus(await connect(), id);
    },
  };
}

export type TestCluster = Awaited<ReturnType<typeof launchCluster>>;

/** `launchCluster`, stopped when the running test ends. */
export async function startCluster(setup?: ClusterSetup) {
  const cluster = await launchCluster(setup);
  onTestFinished(cluster.stop);
  return cluster;
}
