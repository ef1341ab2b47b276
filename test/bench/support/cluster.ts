import { strictEqual } from 'node:assert';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { freePort, startRedis } from '../../support/redis-launcher.ts';
import { cpuSecondsOf, listFile, measure, owned, peakMbOf } from './measure.ts';
import { FANFETCH } from './settings.ts';

const GIVE_UP_MS = 30 * 60_000;

/** A Redis with its append-only file on, an aggregator, and workers at their default concurrency that log only warnings. */
export async function startCluster(workerCount: number, moreEnv: Record<string, string> = {}) {
  const server = await startRedis({ container: false });
  const redis = new Redis(server.port, '127.0.0.1');
  const env = { FANFETCH_REDIS: server.url, FANFETCH_LOG_LEVEL: 'warn', ...moreEnv };
  const service = (...args: string[]) => owned(spawn(FANFETCH[0], [FANFETCH[1], ...args], { env, stdio: 'inherit' }));
  const workers: ReturnType<typeof service>[] = [];
  const apiPort = await freePort();
  const aggregator = service('aggregator', '--port', `${apiPort}`);
  const command = (...args: string[]) => measure([...FANFETCH, ...args], env);
  const field = (id: string, name: string) => redis.hget(`{fanfetch}:v1:b:${id}`, name);

  async function until(condition: () => Promise<boolean>) {
    for (const began = Date.now(); !(await condition()); await delay(50)) {
      if (Date.now() - began > GIVE_UP_MS) throw new Error('the cluster is stuck');
    }
  }

  async function addWorkers(count: number, args: string[] = []) {
    for (let n = 0; n < count; n++) workers.push(service('worker', '--allow-private', ...args));
    await until(async () => (await redis.hlen('{fanfetch}:v1:services')) === workers.length + 1);
  }

  /** Running totals, to subtract from each other. */
  async function usage() {
    const info = await redis.info('everything');
    const figure = (name: string) => Number(new RegExp(`^${name}[:=](?:calls=)?([\\d.]+)`, 'm').exec(info)?.[1] ?? 0);
    return {
      workerCpu: workers.reduce((sum, { pid }) => sum + cpuSecondsOf(pid), 0),
      aggregatorCpu: cpuSecondsOf(aggregator.pid),
      redisCpu: figure('used_cpu_sys') + figure('used_cpu_user'),
      redisBytes: figure('used_memory'),
      scripts: figure('cmdstat_evalsha'),
      commands: figure('total_commands_processed'),
      roundTrips: figure('total_reads_processed'),
    };
  }

  async function submit(urls: string[], args: string[]) {
    const cost = await command('submit', listFile(urls), ...args);
    return { id: readFileSync(cost.output, 'utf8').trim(), ...cost };
  }

  /** Waits for a batch in which all must succeed. Gives the seconds from its creation to its end, by Redis's clock. */
  async function finish(id: string) {
    await until(async () => (await field(id, 'state')) !== 'running');
    strictEqual(await field(id, 'o'), await field(id, 'total'), 'every URL succeeds');
    return (Number(await field(id, 'endedAt')) - Number(await field(id, 'createdAt'))) / 1000;
  }

  await addWorkers(workerCount);
  return {
    port: server.port,
    redisUrl: server.url,
    redis,
    apiUrl: `http://127.0.0.1:${apiPort}`,
    addWorkers,
    command,
    usage,
    submit,
    finish,
    until,
    field,
    workerPeakMb: () => Math.max(...workers.map(({ pid }) => peakMbOf(pid))),
    /** One whole batch, and what each of its URLs cost. */
    async run(urls: string[], args: string[]) {
      const before = await usage();
      const { id } = await submit(urls, args);
      const seconds = await finish(id);
      const after = await usage();
      const each = Object.entries(after).map(([name, value]) => [name, (value - before[name]) / urls.length]);
      return { id, perSecond: urls.length / seconds, each: Object.fromEntries(each) as typeof after };
    },
    async stop() {
      // Waited for, since a child's CPU time is booked when it ends, and would count towards the next measurement.
      await Promise.all([...workers, aggregator].map((child) => child.kill('SIGKILL') && once(child, 'exit')));
      redis.disconnect();
      await server.stop();
    },
  };
}

export async function withCluster<T>(
  workers: number,
  work: (cluster: Awaited<ReturnType<typeof startCluster>>) => Promise<T>,
) {
  const cluster = await startCluster(workers);
  try {
    return await work(cluster);
  } finally {
    await cluster.stop();
  }
}
