// A throw that would come again ends its URL in one failed result. Only a failure of Redis puts a URL back.
import { join } from 'node:path';
import { ClusterEngine } from '@fanfetch/cluster';
import { silentLogger } from '@fanfetch/core';
import { HttpFetcher } from '@fanfetch/http';
import { JobRegistry, parseOptions } from '@fanfetch/jobs';
import { LocalEngine } from '@fanfetch/local';
import { expect, it, onTestFinished, vi } from 'vitest';
import { BATCH } from '../../packages/cluster/src/storage/constants.ts';
import { folderWith, until } from '../support/cli.ts';
import { ENGINES, gather } from '../support/engines.ts';
import { expectExactlyOnce, submitUrls } from '../support/guarantee.ts';
import { startRedisForTest } from '../support/private-redis.ts';
import { serve } from '../support/server.ts';
import { idleCluster, workingCluster } from './parts.ts';

const failure = (message: string) => ({
  outcome: 'failed',
  error: { code: 'process', message: expect.stringContaining(message) },
});

async function expectOneFailure(redis, id: string, message: string) {
  const { results, status } = await expectExactlyOnce(redis, id, 1);
  expect([status.state, results]).toMatchObject(['completed', [failure(message)]]);
  expect(JSON.stringify(results)).not.toContain('hunter2');
  await until(async () => (await redis.queue('urls').getFailedCount()) === 1);
}

it.each(ENGINES)("fails a URL whose plugin's onFailure throws, on the %s engine", async (kind) => {
  const source = `export default { name: 'clumsy', process: () => 1, onFailure() { throw new Error('no way out'); } };`;
  const jobs = new JobRegistry();
  await jobs.loadPlugin(join(folderWith({ 'clumsy.mjs': source }), 'clumsy.mjs'));
  const site = await serve((request, response) => response.writeHead(request.url === '/gone' ? 404 : 200).end());
  const engine =
    kind === 'local'
      ? new LocalEngine({ fetcher: new HttpFetcher({ allowPrivate: true }), jobs, concurrency: 4 })
      : new ClusterEngine((await workingCluster({ jobs })).redis);
  if (kind === 'local') onTestFinished(() => engine.close());

  const options = parseOptions({ processor: 'clumsy', rate: 'off', robots: false });
  const results = await gather(await engine.run([site.url('/gone'), site.url('/fine')], options));
  expect(results).toMatchObject([failure('no way out'), { outcome: 'ok', data: 1 }]);
  expect(site.hits('/gone')).toBe(1);
});

it.each([
  ['options that are not JSON', '', 'options', '{"headers":hunter2', 'stored options'],
  ['options that are not valid', '', 'options', '{"retries":"many"}', 'retries'],
  ['progress that is not JSON', BATCH.progress, '0', '{"cookies":hunter2', 'stored progress'],
  ['progress of another shape', BATCH.progress, '0', '{"attempts":5}', 'stored progress'],
  ['an unknown stage', BATCH.rows, '0', 'nowhere URL', 'no stage named "nowhere"'],
  ['a task that is not JSON', BATCH.rows, '0', 'URL\t{', 'stored task'],
])('fails a URL that is stored with %s', async (_, suffix, field, value, message) => {
  const [{ redis, startDuties, startWorker }, site] = await Promise.all([idleCluster(), serve()]);
  const id = await submitUrls(redis, [site.url()]);
  await redis.redis.hset(redis.batchKey(id) + suffix, field, value.replace('URL', site.url()));
  startDuties();
  await startWorker();
  await expectOneFailure(redis, id, message);
  expect(site.arrivals).toEqual([]);
});

it('fails a URL whose result cannot be encoded', async () => {
  const jobs = new JobRegistry({ counts: { name: 'counts', process: () => 1n } });
  const [{ redis }, site] = await Promise.all([workingCluster({ jobs }), serve()]);
  await expectOneFailure(redis, await submitUrls(redis, [site.url()], { processor: 'counts' }), 'BigInt');
  expect(site.arrivals).toHaveLength(1);
});

it('fails a URL when onStep throws', async () => {
  const [{ redis, startDuties, startWorker }, site] = await Promise.all([idleCluster(), serve()]);
  startDuties();
  await startWorker({
    onStep() {
      throw new Error('no metrics today');
    },
  });
  await expectOneFailure(redis, await submitUrls(redis, [site.url()]), 'no metrics today');
  expect(site.arrivals).toHaveLength(1);
});

it('fails a URL when a script meets a key that it cannot read', async () => {
  const [{ redis }, site] = await Promise.all([workingCluster(), serve()]);
  await redis.redis.set(redis.key('store', `rules:${site.url('')}:fanfetch`), 'not a hash');
  await expectOneFailure(redis, await submitUrls(redis, [site.url()], { robots: true }), 'WRONGTYPE');
});

it.each([
  ['limiter', { rate: 100 }, 'pexpireat'],
  ['store', { robots: true }, 'pexpire'],
])('puts a URL back, with no attempt spent, while Redis refuses the %s', async (_, options, command) => {
  const warn = vi.fn();
  const server = await startRedisForTest();
  const { redis } = await workingCluster({ redis: server.url, log: { ...silentLogger, warn } });
  const site = await serve();
  // The part under test needs this command, and the job's claim and put-back do not.
  await redis.redis.acl('SETUSER', 'default', `-${command}`);
  const id = await submitUrls(redis, [site.url()], options);
  await until(() => warn.mock.calls.some(([, message]) => message === 'put back'));
  await redis.redis.acl('SETUSER', 'default', `+${command}`);
  expect((await expectExactlyOnce(redis, id, 1)).results).toMatchObject([
    { outcome: 'ok', attempts: [{ error: null }] },
  ]);
});
