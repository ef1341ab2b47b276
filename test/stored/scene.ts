import { text } from 'node:stream/consumers';
import { batchStatus, readUrlStates } from '@fanfetch/cluster';
import { expect } from 'vitest';
import { ndjson, scratchFolder, until } from '../support/cli.ts';
import { startCluster } from '../support/cluster.ts';
import { untilOffloaded, untilPacked } from '../support/offloading.ts';
import { sendPage, serve } from '../support/server.ts';
import { saveKeys, saveSegments } from './keys.ts';

const FLAGS = ['--no-robots', '--rate', 'off'];

/** The command of the batch that is left with its jobs queued. */
export const SUBMIT_QUEUED = [
  ...['submit', 'http://queued.test/0', 'http://queued.test/1', '--id', 'nightly', '-H', 'X-Key: k', ...FLAGS],
  ...['--webhook', 'http://hooks.test/batch'],
];

/**
 * A cluster with no service yet, and a proxy that answers for every host. Stored URLs thus need no fixed port.
 * While `troubled`, some of its pages hang or fail.
 */
export async function setStage({ troubled }: { troubled: boolean }) {
  const events = [];
  const proxy = await serve(async (request, response, nth) => {
    const { host, pathname } = new URL(request.url);
    if (host === 'hooks.test') {
      if (!troubled) events.push(JSON.parse(await text(request)));
      response.writeHead(troubled ? 500 : 204).end();
    } else if (pathname === '/moved') response.writeHead(301, { location: '/é' }).end();
    else if (pathname === '/gone') response.writeHead(404).end();
    else if (troubled && (pathname === '/down' || (pathname === '/shaky' && nth === 1))) response.writeHead(500).end();
    else if (!(troubled && pathname === '/hang')) sendPage(response, pathname);
  });
  const cluster = await startCluster({ workers: 0, aggregator: false });
  const env = { HTTP_PROXY: proxy.url() };
  const startServices = (store?: string) =>
    Promise.all([
      cluster.addWorker(['--lease', '3s'], { env }),
      cluster.addAggregator(['--allow-private', ...(store ? ['--store', store] : [])], { env }),
    ]);
  return { cluster, proxy, events, startServices };
}

/** Kills a cluster that has work in every state, and gives what it stored with what its commands printed. */
export async function recordScene() {
  const store = scratchFolder();
  const { cluster, proxy, startServices } = await setStage({ troubled: true });
  const [redis, services] = await Promise.all([cluster.connect(), startServices(store)]);
  async function printed(args: string[], stdin?: string) {
    const { code, stdout, stderr } = await cluster.command(args, { stdin });
    expect(code, stderr).toBeLessThan(2);
    return stdout.trim();
  }

  const paths = ['a', 'a#again', 'moved', 'gone', 'shaky'];
  const rows = [...paths.map((path) => `http://ended.test/${path}`), 'no url'].map((url, sku) => ({ url, sku }));
  const ended = await printed(['submit', '-', ...FLAGS], JSON.stringify(rows));
  const packed = await printed(['submit', 'http://packed.test/0', 'http://packed.test/1', ...FLAGS]);
  await Promise.all([untilOffloaded(redis, ended), untilPacked(redis, packed)]);
  // The recording is to last longer than any --keep.
  await redis.redis.zrem(redis.key('maintenance'), `expire:${ended}`, `expire:${packed}`);

  const halfway = await cluster.submit(
    ['done', 'hang', 'waiting'].map((path) => `http://halfway.test/${path}`),
    [...FLAGS, '--host-concurrency', '1', '--timeout', '1h'],
  );
  await until(async () => proxy.hits('http://halfway.test/hang') > 0 && (await batchStatus(redis, halfway)).ok === 1);

  await printed(['submit', 'http://scheduled.test/', '--every', '1s', '--history', '1', '--id', 'prices', ...FLAGS]);
  const watch = ['watch', 'http://watched.test/down', '--every', '1s', '--history', '1', '--retries', '0'];
  await printed([...watch, '--id', 'shop', '--webhook', 'http://hooks.test/watch']);
  await until(async () => proxy.hits('http://hooks.test/watch') > 0 && (await readUrlStates(redis, 'shop'))[0]);
  await Promise.all(services.map((service) => service.stop()));

  const queued = await printed(SUBMIT_QUEUED);
  await printed(['limit', 'slow.test', '0.5']);
  return {
    ids: { ended, packed, halfway, queued },
    results: ndjson(await printed(['results', ended, '--store', store])),
    status: JSON.parse(await printed(['status', ended, '--json'])),
    keys: await saveKeys(redis.redis, cluster.namespace),
    segments: saveSegments(store, cluster.namespace),
  };
}
