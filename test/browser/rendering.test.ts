import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { ContentAggregator } from '@fanfetch/library';
import { describe, expect, onTestFinished, test } from 'vitest';
import { chromiumPath } from '../support/chromium.ts';
import { fanfetch, ROOT, scratchFolder } from '../support/cli.ts';
import { clusterForTest } from '../support/cluster.ts';
import { lines, pdfOf } from '../support/pdf.ts';
import { scripted, serveRoutes } from '../support/render.ts';
import { serve } from '../support/server.ts';

const chromium = chromiumPath();

describe('without a browser', () => {
  test.each([
    ['none on PATH', [], { PATH: '' }, /none was found/],
    ['a wrong path', ['--chromium', '/no/such/browser'], {}, /did not start from \/no\/such\/browser.*ENOENT/],
    ['a path through a file', ['--chromium', `${process.execPath}/browser`], {}, /ENOTDIR/],
    ['another program', [], { FANFETCH_CHROMIUM: process.execPath }, /did not start from/],
  ])('run says how to get one, before any request: %s', async (_name, args, env, cause) => {
    const site = await serve();
    const { code, stderr } = await fanfetch(['run', site.url(), '--render', ...args], { env });
    expect(stderr).toMatch(cause);
    expect(stderr).toContain('apt install chromium');
    expect([code, site.stats.connections]).toEqual([3, 0]);
  });

  test('a worker refuses to start with --render', async () => {
    const cluster = await clusterForTest({ workers: 0, aggregator: false });
    const { code, stderr } = await cluster.command(['worker', '--render'], { env: { PATH: '' } });
    expect([code, stderr]).toEqual([3, expect.stringContaining('apt install chromium')]);
  });
});

describe.skipIf(!chromium)('rendering', () => {
  test('the examples run in-process, and on a cluster once a worker has a browser', { timeout: 120_000 }, async () => {
    const site = spawn(process.execPath, [join(ROOT, 'examples/site.js'), '0']);
    onTestFinished(() => void site.kill());
    const base = String(await once(site.stdout, 'data')).trim();
    const example = (env, script = 'examples/render.sh') =>
      promisify(execFile)('sh', [script, base], { cwd: ROOT, env: { PATH: process.env.PATH, ...env } });
    const products = ({ stdout }) => stdout.match(/\w+,€\d+/g);
    const names = ['Kettle', 'Teapot', 'Strainer', 'Tray', 'Mug', 'Caddy', 'Timer'];
    const expected = names.map((name, n) => `${name},€${10 + 4 * n}`);
    expect(products(await example({ FANFETCH_CHROMIUM: chromium }))).toEqual(expected);

    const cluster = await clusterForTest();
    const onCluster = { FANFETCH_REDIS: cluster.redis, FANFETCH_NAMESPACE: cluster.namespace };
    const remote = example(onCluster);
    onTestFinished(() => void remote.child.kill());
    expect(String(await once(remote.child.stderr, 'data'))).toContain('no worker with a browser');
    await cluster.runWorker({ browser: { chromium, concurrency: 1 } });
    expect(products(await remote)).toEqual(expected);

    const { stdout } = await example(onCluster, 'examples/virtual-list.sh');
    expect(stdout.match(/Tea \d+,€\d+/g)).toEqual(Array.from({ length: 60 }, (_, n) => `Tea ${n + 1},€${5 + (n % 7)}`));
  });

  test('a page is saved as its scripts left it, even when only its status is asked for', async () => {
    const [site, save] = [await serveRoutes({ '/': scripted('return 6 * 7') }), scratchFolder()];
    const options = { render: true, statusOnly: true, waitFor: '#done', chromium, save, allowPrivate: true };
    const aggregator = new ContentAggregator(options);
    onTestFinished(() => aggregator.shutdown());
    const { value } = await aggregator.stream([site.url()]).next();
    expect(readFileSync(join(save, value.file.path), 'utf8')).toContain('<title>42</title>');
  });

  test('the content job reads a rendered page, and PDFs as they are, even one labelled as HTML', async () => {
    const send = (type, body) => (_request, response) => response.writeHead(200, { 'content-type': type }).end(body);
    const pdf = pdfOf([lines(['Printed'])]);
    const site = await serveRoutes({
      '/0': send('text/html', '<body><noscript>Off</noscript><script>document.body.append("Scripted")</script>'),
      '/1': send('application/pdf', pdf),
      '/2': send('text/html', pdf),
    });
    const options = { content: 'body', render: true, renderConcurrency: 1, chromium, allowPrivate: true };
    const aggregator = new ContentAggregator(options);
    onTestFinished(() => aggregator.shutdown());
    const { data } = await aggregator.fetchAndProcess(site.urls(3, ''));
    expect(data.map(({ text }) => text)).toEqual(['Scripted', 'Printed', 'Printed']);
  });

  test('the library keeps no more pages in flight than it has browsers', async () => {
    const order = [];
    const page = (_request, response) => {
      order.push('page');
      response.writeHead(200, { 'content-type': 'text/html' }).end(scripted(`return (await fetch('/api')).text()`));
    };
    const site = await serveRoutes({
      '/0': page,
      '/1': page,
      '/api': (_request, response) => response.end(`step ${order.push('api')}`),
    });
    const options = { render: true, waitFor: '#done', renderConcurrency: 1, chromium, allowPrivate: true };
    const aggregator = new ContentAggregator(options);
    onTestFinished(() => aggregator.shutdown());
    const { data } = await aggregator.fetchAndProcess(site.urls(2, ''));
    expect(data.map(({ title }) => title)).toEqual(['step 2', 'step 4']);
  });
});

test('the guide quotes the example as it is', () => {
  const read = (path) => readFileSync(join(ROOT, path), 'utf8');
  const [flags] = /--render .*/.exec(read('examples/render.sh').replace('app.yaml', 'examples/app.yaml'));
  expect(read('docs/rendering.md')).toContain(flags);
});
