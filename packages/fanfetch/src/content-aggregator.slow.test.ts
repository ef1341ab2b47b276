import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { describe, expect, it, onTestFinished } from 'vitest';
import { ROOT } from '../../../test/support/cli.ts';
import { clusterForTest } from '../../../test/support/cluster.ts';
import { freePort } from '../../../test/support/redis.ts';
import { pages, serve } from '../../../test/support/server.ts';
import { ContentAggregator, UnavailableError } from './index.ts';

function create(options) {
  const aggregator = new ContentAggregator({ rate: 'off', retryDelay: 1, allowPrivate: true, ...options });
  onTestFinished(() => aggregator.shutdown());
  return aggregator;
}

const withGone = (request, response, nth) =>
  request.url === '/gone' ? response.writeHead(404).end() : pages(request, response, nth);

describe('ContentAggregator', () => {
  it.each(['local', 'cluster'])('leaves no timer or socket behind after an abort and a shutdown (%s)', async (kind) => {
    const site = await serve((request, response, nth) => {
      if (request.url === '/backs-off') response.writeHead(500).end();
      else if (request.url !== '/hangs') pages(request, response, nth);
    });
    const { redis, namespace } = kind === 'cluster' ? await clusterForTest({ aggregator: false }) : {};
    const options = {
      redis,
      namespace,
      allowPrivate: true,
      retryDelay: '1h',
      timeout: '1h',
      deadline: '2h',
      rate: 0.01,
    };
    const urls = ['/backs-off', '/hangs', '/fine', '/waits'].map(site.url);
    const program = `
      import { ContentAggregator } from '${pathToFileURL(join(ROOT, 'dist/library.js'))}';
      const aggregator = new ContentAggregator(${JSON.stringify({ ...options, robots: false, burst: 3 })});
      const stopper = new AbortController();
      const outcomes = [];
      for await (const { index, outcome } of aggregator.stream(${JSON.stringify(urls)}, { signal: stopper.signal })) {
        outcomes[index] = outcome;
        stopper.abort();
      }
      await aggregator.shutdown();
      console.log(JSON.stringify(outcomes));
      setTimeout(() => process.exit(9), 3000).unref();`;
    const { stdout } = await promisify(execFile)(process.execPath, ['--input-type=module', '-e', program]);
    expect(JSON.parse(stdout)).toEqual(['cancelled', 'cancelled', 'ok', 'cancelled']);
  });

  it('runs on a cluster, and says so when Redis is unreachable', async () => {
    const [{ redis, namespace }, site] = await Promise.all([clusterForTest({ aggregator: false }), serve(withGone)]);
    const { data, errors } = await create({ redis, namespace }).fetchAndProcess([site.url('/a'), site.url('/gone')]);
    expect([data[0].title, errors[0].code]).toEqual(['/a', 'http_status']);
    const lost = create({ redis: `redis://127.0.0.1:${await freePort()}` });
    await expect(lost.fetchAndProcess([site.url()])).rejects.toThrow(UnavailableError);
  });
});
