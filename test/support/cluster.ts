// Clusters for tests, each in a namespace of its own.
//
// | Services run     | The caller stops it | For one test     | For a file or suite |
// | ---------------- | ------------------- | ---------------- | ------------------- |
// | in this process  | `openCluster`       | `clusterForTest` | `useCluster`        |
// | as processes     | `launchCluster`     | `startCluster`   |                     |
//
// A service's process costs about a second of CPU, so use one only to test death, signals or the command itself.
import { randomUUID } from 'node:crypto';
import { batchStatus, Cluster, type ClusterOptions, followEachOnce } from '@fanfetch/cluster';
import type { Result, Rows } from '@fanfetch/core';
import { type BatchOptionsInput, JobRegistry, parseOptions } from '@fanfetch/jobs';
import { submit } from '@fanfetch/producer';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { fanfetch, type LaunchOptions, launchShortLived, ndjson } from './cli.ts';
import { sharedRedisUrl } from './redis.ts';
import { type AggregatorSetup, runAggregator, runWorker, type WorkerSetup } from './services.ts';

/** A new namespace with no services yet. Its `stop` ends every service and connection that was made through it. */
function newNamespace(redis = sharedRedisUrl(), namespace = `test-${randomUUID().slice(0, 8)}`) {
  const flags = ['--redis', redis, '--namespace', namespace];
  const stops: (() => Promise<unknown>)[] = [];
  let shared: Promise<Cluster> | undefined;

  /** Has `stop` wait for something that is still starting, and then end it. */
  function own<T>(starting: Promise<T>, end: (started: T) => Promise<unknown>) {
    stops.push(() => starting.then(end, () => {}));
    return starting;
  }
  const connect = (options?: Partial<ClusterOptions>) =>
    own(Cluster.connect({ redis, namespace, jobs: new JobRegistry(), patient: true, ...options }), (cluster) =>
      cluster.close(),
    );
  const connection = () => (shared ??= connect());

  async function spawn(command: string, args: string[], options?: LaunchOptions) {
    // Flags that come later win, so `args` may name another address, such as a proxy's.
    const launched = launchShortLived([command, ...flags, ...args], options);
    stops.push(() => launched.stop());
    const [line] = await launched.printed(/^.*"(?:worker|aggregator) ready".*$/m);
    return { ...launched, url: JSON.parse(line).url as string };
  }

  return {
    redis,
    namespace,
    /** Points any command at this cluster. */
    flags,
    /** Runs the built command against this cluster. */
    command: (args: string[], options?: LaunchOptions) => fanfetch([...args, ...flags], options),
    /** A new connection, for the cluster package's functions. */
    connect,
    /** The same connection on every call. */
    connection,
    runWorker: (setup?: WorkerSetup) => own(runWorker({ redis, namespace }, setup), (worker) => worker.stop()),
    runAggregator: (setup?: AggregatorSetup) =>
      own(runAggregator({ redis, namespace }, setup), (aggregator) => aggregator.stop()),
    spawnWorker: (args: string[] = [], options?: LaunchOptions) =>
      spawn('worker', ['--allow-private', ...args], options),
    spawnAggregator: (args: string[] = [], options?: LaunchOptions) =>
      spawn('aggregator', ['--port', '0', ...args], options),
    status: async (id: string) => batchStatus(await connection(), id),
    /** Of killed workers. A lease short enough to wait for could also pass while a busy machine holds a live one up. */
    async endLeases() {
      const { redis, prefix } = await connection();
      await redis.del(await redis.keys(`${prefix}bull:urls:*:lock`));
    },
    async stop() {
      await Promise.all(stops.splice(0).map((stop) => stop()));
    },
  };
}

/** Waits for a cluster's first services. If one fails to start, it stops the others. */
async function firstServices<W, A>(stop: () => Promise<void>, workers: Promise<W>[], aggregator?: Promise<A>) {
  try {
    const [startedWorkers, startedAggregator] = await Promise.all([Promise.all(workers), aggregator]);
    return { workers: startedWorkers, aggregator: startedAggregator };
  } catch (thrown) {
    await stop();
    throw thrown;
  }
}

export interface InProcessSetup {
  /** By default the shared one. A private one must still answer when the cluster stops. */
  redis?: string;
  /** By default a new one. */
  namespace?: string;
  /** By default one. */
  workers?: number;
  worker?: WorkerSetup;
  aggregator?: boolean | AggregatorSetup;
}

/** Workers and an aggregator in this process. `spawnWorker` adds one that can be killed. The caller must `stop` it. */
export async function openCluster({ redis, namespace, workers = 1, worker, aggregator = true }: InProcessSetup = {}) {
  const base = newNamespace(redis, namespace);
  const services = await firstServices(
    base.stop,
    Array.from({ length: workers }, () => base.runWorker(worker)),
    aggregator ? base.runAggregator(aggregator === true ? {} : aggregator) : undefined,
  );
  return {
    ...base,
    ...services,
    /** Stores a batch as `fanfetch submit` does, with the same defaults, and gives its id. */
    async submit(rows: Rows, options: BatchOptionsInput = {}) {
      return (await submit(await base.connection(), { rows, options: parseOptions(options) })).id;
    },
    /** Waits for the batch to end, and gives its results in input order. */
    async results(id: string) {
      const results: Result[] = [];
      for await (const page of followEachOnce(await base.connection(), id)) results.push(...page.results);
      return results.sort((a, b) => a.index - b.index);
    },
  };
}

export type InProcessCluster = Awaited<ReturnType<typeof openCluster>>;

/** `openCluster`, stopped when the running test ends. */
export async function clusterForTest(setup?: InProcessSetup) {
  const cluster = await openCluster(setup);
  onTestFinished(cluster.stop);
  return cluster;
}

/** `openCluster` for the enclosing file or suite. The object is empty until that suite's `beforeAll` hooks run. */
export function useCluster(setup?: InProcessSetup) {
  const cluster = {} as InProcessCluster;
  beforeAll(async () => void Object.assign(cluster, await openCluster(setup)));
  afterAll(() => cluster.stop?.());
  return cluster;
}

export interface ClusterSetup {
  /** By default the shared one. */
  redis?: string;
  workers?: number;
  /** Besides --allow-private. */
  workerArgs?: string[];
  aggregator?: boolean;
  aggregatorArgs?: string[];
}

/** Worker and aggregator processes, driven through the built command. The caller must `stop` it. */
export async function launchCluster(setup: ClusterSetup = {}) {
  const { redis, workers = 1, workerArgs = [], aggregator = true, aggregatorArgs = [] } = setup;
  const base = newNamespace(redis);
  const addWorker = (args: string[] = [], options?: LaunchOptions) =>
    base.spawnWorker([...workerArgs, ...args], options);
  const addAggregator = (args: string[] = [], options?: LaunchOptions) =>
    base.spawnAggregator([...aggregatorArgs, ...args], options);
  const services = await firstServices(
    base.stop,
    Array.from({ length: workers }, () => addWorker()),
    aggregator ? addAggregator() : undefined,
  );
  return {
    ...base,
    ...services,
    addWorker,
    addAggregator,
    /** Gives the batch's id. */
    async submit(urls: string[], args: string[] = []) {
      const { code, stdout, stderr } = await base.command(['submit', '-', ...args], { stdin: urls.join('\n') });
      expect(code, stderr).toBe(0);
      return stdout.trim();
    },
    /** Waits for the batch to end, and gives its results in input order. */
    async results(id: string) {
      return ndjson((await base.command(['results', id, '--follow'])).stdout).sort((a, b) => a.index - b.index);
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
