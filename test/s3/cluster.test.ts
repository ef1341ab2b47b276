import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { bucketForTest, startS3Proxy } from '../support/bucket.ts';
import { fanfetch, ndjson, scratchFolder, start, until } from '../support/cli.ts';
import { startCluster } from '../support/cluster.ts';
import { untilOffloaded } from '../support/offloading.ts';
import { cacheFolder } from '../support/redis.ts';
import { serve } from '../support/server.ts';

const EAGER = ['--no-robots', '--rate', 'off'];
const byIndex = (text: string) => ndjson(text).sort((a, b) => a.index - b.index);

type Bucket = Awaited<ReturnType<typeof bucketForTest>>;

/** The results that lie in a bucket, read as any tool would. */
async function resultsIn(bucket: Bucket) {
  const keys = (await bucket.contents()).filter((key) => key.startsWith('_results/'));
  const objects = await Promise.all(keys.map(async (key) => (await bucket.object(key)).arrayBuffer()));
  return byIndex(objects.map((bytes) => gunzipSync(bytes)).join(''));
}

test('keeps the results of `up` in a bucket, gives every reader the same, and deletes all but the saved files', async () => {
  const [bucket, site, cwd] = [await bucketForTest(), await serve(), scratchFolder()];
  const env = { ...bucket.env, FANFETCH_CACHE_DIR: cacheFolder() };
  const flags = ['--port', '0', '--redis-port', '0', '--workers', '1', '--allow-private', '--store', bucket.location];
  const up = start(['up', ...flags], { cwd, env });
  const [, dashboard, redis] = await up.printed(/Dashboard +(\S+)\s+Redis +(\S+),/);
  const command = (args: string[], options = {}) => fanfetch([...args, '--redis', redis], options);

  const urls = site.urls(200);
  const id = (await command(['submit', ...urls, ...EAGER, '--save', 'pages'])).stdout.trim();
  const followed = byIndex((await command(['results', id, '--follow'])).stdout);
  expect(followed).toMatchObject(urls.map((url) => ({ url, outcome: 'ok' })));
  await until(async () => (await resultsIn(bucket)).length === urls.length);
  expect(await resultsIn(bucket)).toEqual(followed);

  const direct = await command(['results', id, '--store', bucket.location], { env });
  const relayed = await command(['results', id]);
  const served = await (await fetch(`${dashboard}batches/${id}/results?format=ndjson`)).text();
  expect([direct.stdout, relayed.stdout, served].map(byIndex)).toEqual([followed, followed, followed]);
  expect(readdirSync(join(cwd, '.fanfetch'))).not.toContain('store');

  expect(await command(['delete', id])).toMatchObject({ code: 0 });
  await until(async () => (await bucket.contents()).length === urls.length);
  expect(await bucket.contents()).toEqual(followed.map(({ file }) => `pages/${file.path}`).sort());
  expect(await up.stop('SIGTERM')).toMatchObject({ code: 0 });
});

test('loses no result while the bucket refuses, says why, and leaves no object after a delete', async () => {
  let refusing = true;
  const proxy = await startS3Proxy(({ refuse, pass }) => (refusing ? refuse(403, 'QuotaExceeded') : pass()));
  const [bucket, site, cluster] = await Promise.all([bucketForTest(), serve(), startCluster({ aggregator: false })]);
  const store = ['--store', bucket.location];
  await cluster.addAggregator(store, { env: { ...bucket.env, ...proxy.env } });

  const id = await cluster.submit(site.urls(50), EAGER);
  const results = await cluster.results(id);
  expect(results).toHaveLength(50);
  await until(async () => /over its quota/.test((await cluster.command(['status', id])).stderr));
  expect(await bucket.contents()).toEqual([]);

  refusing = false;
  await untilOffloaded(await cluster.connection(), id);
  expect(await resultsIn(bucket)).toEqual(results);
  const env = { ...bucket.env, AWS_SECRET_ACCESS_KEY: 'hunter2' };
  expect(await cluster.command(['results', id, ...store], { env })).toMatchObject({
    code: 3,
    stdout: '',
    stderr: expect.stringContaining('AWS_SECRET_ACCESS_KEY is not the secret'),
  });

  expect(await cluster.command(['delete', id, ...store], { env: bucket.env })).toMatchObject({ code: 0 });
  await until(async () => (await bucket.contents()).length === 0);
});
