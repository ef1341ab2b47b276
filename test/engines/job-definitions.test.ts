// What a job declares must reach the user the same way from both engines, through the command and the library.
import { join } from 'node:path';
import { ContentAggregator, defineProcessor, OptionError } from '@fanfetch/library';
import { describe, expect, it, onTestFinished } from 'vitest';
import * as z from 'zod';
import { fanfetch, ndjson, ROOT } from '../support/cli.ts';
import { useCluster } from '../support/cluster.ts';
import { gather } from '../support/engines.ts';
import { pages, serve } from '../support/server.ts';

const PLUGIN = join(ROOT, 'test/support/mirror-plugin.js');
const PRODUCT = '<h1>Tea</h1><p>Green</p><b>The Shop</b><i>3.50</i>';

const cluster = useCluster({ worker: { plugins: [PLUGIN] } });

function serveSite() {
  return serve((request, response, nth) => {
    if (request.url === '/product') return response.writeHead(200, { 'content-type': 'text/html' }).end(PRODUCT);
    if (request.url === '/robots.txt') return response.end('User-agent: *\nDisallow: /private');
    if (request.url === '/pdf') return response.writeHead(200, { 'content-type': 'application/pdf' }).end('%PDF-1.7');
    return request.url === '/gone' ? response.writeHead(404).end() : pages(request, response, nth);
  });
}

function library(options) {
  const aggregator = new ContentAggregator({ rate: 'off', allowPrivate: true, ...options });
  onTestFinished(() => aggregator.shutdown());
  return aggregator;
}

describe.each(['local', 'cluster'])('on the %s engine', (engine) => {
  const run = (...args) => fanfetch(['run', '--rate', 'off', ...args, ...(engine === 'cluster' ? cluster.flags : [])]);
  const where = () => (engine === 'cluster' ? { redis: cluster.redis, namespace: cluster.namespace } : {});

  it('shows every selected field in the table, although some are named like metadata', async () => {
    const site = await serveSite();
    const fields = ['title=h1', 'description=p', 'siteName=b', 'price=i'].flatMap((field) => ['--field', field]);
    const { stdout, stderr } = await run(site.url('/product'), ...fields, '--format', 'table');
    expect(stdout.match(/\w+: .*/g)).toEqual(['title: Tea', 'description: Green', 'siteName: The Shop', 'price: 3.50']);
    expect(stderr).toContain('filled    title 100%, description 100%, siteName 100%, price 100%');
  });

  it("runs a plugin's onFailure, and shows all of its fields", async () => {
    const site = await serveSite();
    const args = ['--plugin', PLUGIN, '--processor', 'mirrored', '--processor-options', '{"price": 3}'];
    const { stdout } = await run(site.url('/gone'), ...args, '--format', 'table');
    expect(stdout.match(/^(?:ok|failed) +\d+ +\S+/gm)?.map((line) => line.split(/ +/))).toEqual([
      ['failed', '404', site.url('/gone')],
      ['ok', '200', site.url('/mirror')],
    ]);
    expect(stdout).toMatch(/siteName: s\n +carried.at: 1970-01-01T00:00:00.000Z\n +price: 3\n/);
  });

  it('names options as flags to the command, and by their own names to the library', async () => {
    const site = await serveSite();
    const urls = ['/private', '/pdf', '/product'].map((path) => site.url(path));
    const remedies = (results) =>
      results
        .flatMap(({ error, attempts }) => [error, ...attempts.map((each) => each.error)])
        .map(({ message }) => message.split('; ')[1]);

    const printed = ndjson((await run(...urls, '--max-bytes', '20')).stdout).sort((a, b) => a.index - b.index);
    expect(remedies(printed)).toEqual([
      '--no-robots ignores it',
      ...Array(2).fill('check it with --status-only'),
      ...Array(2).fill('raise --max-bytes'),
    ]);
    expect(remedies(await gather(library({ ...where(), maxBytes: 20 }).stream(urls)))).toEqual([
      '`options.robots: false` ignores it',
      ...Array(2).fill('check it with `options.statusOnly`'),
      ...Array(2).fill('raise `options.maxBytes`'),
    ]);
  });
});

it('names options as flags when the command reads a batch that was stored through another interface', async () => {
  const site = await serveSite();
  const id = await cluster.submit([site.url('/product')], { maxBytes: 20 });
  const { stdout } = await cluster.command(['results', id, '--follow']);
  expect(ndjson(stdout)[0].error.message).toBe('the body is larger than 20B; raise --max-bytes');
});

describe("the library's processor", () => {
  const definition = defineProcessor({
    name: 'limited',
    options: z.strictObject({ limit: z.number().default(5) }),
    process: (_page, { carried }, { limit }) => new Map([[carried, limit]]),
    onFailure: ({ follow }) => follow('/mirror', { carry: 'mirror' }),
  });

  it('may be a definition, which gets its options and need not return JSON', async () => {
    const site = await serveSite();
    const dataWith = async (processorOptions) =>
      (await library({ processor: definition, processorOptions }).fetchAndProcess([site.url('/gone')])).data;
    expect(await dataWith(undefined)).toEqual([new Map([['mirror', 5]])]);
    expect(await dataWith({ limit: 2 })).toEqual([new Map([['mirror', 2]])]);
  });

  it('has wrong options refused before any request', async () => {
    const site = await serveSite();
    const call = library({ processor: definition, processorOptions: { limit: 'x' } }).fetchAndProcess([site.url()]);
    await expect(call).rejects.toThrow(OptionError);
    await expect(call).rejects.toThrow(/^processorOptions do not suit the processor "limited": limit: /);
    expect(site.arrivals).toEqual([]);
  });

  it('may be an instance whose own members are named like those of a job', async () => {
    class Mine {
      options = { suffix: '!' };
      summary = 'mine';
      diagnose = false;
      prepare() {
        throw new Error('not for fanfetch to call');
      }
      process(page, _context, suffix = this.options.suffix) {
        return page.status + suffix;
      }
    }
    const site = await serveSite();
    expect((await library({ processor: new Mine() }).fetchAndProcess([site.url()])).data).toEqual(['200!']);
  });
});
