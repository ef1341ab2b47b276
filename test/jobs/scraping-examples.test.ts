import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { BIN, fanfetch, folderWith, ndjson, ROOT } from '../support/cli.ts';
import { useCluster } from '../support/cluster.ts';

const NAMES = ['Kettle', 'Teapot', 'Strainer', 'Tray', 'Mug', 'Caddy', 'Timer'];
const read = (path) => readFileSync(join(ROOT, path), 'utf8');

let site;
let base;
beforeAll(async () => {
  site = spawn(process.execPath, [join(ROOT, 'examples/site.js'), '0']);
  base = String(await once(site.stdout, 'data')).trim();
});
afterAll(() => site.kill());

/** Rejects unless the exit code is 0. */
async function sh(args, env = {}) {
  return (await promisify(execFile)('sh', args, { cwd: ROOT, env: { PATH: process.env.PATH, ...env } })).stdout;
}

describe.each(['in-process', 'on a cluster'])('the examples, %s', (engine) => {
  const plugins = [join(ROOT, 'examples/reading-time.js')];
  const cluster = engine === 'in-process' ? undefined : useCluster({ worker: { plugins } });
  const example = (name) =>
    sh(
      [`examples/${name}.sh`, base],
      cluster && { FANFETCH_REDIS: cluster.redis, FANFETCH_NAMESPACE: cluster.namespace },
    );

  test('selectors', async () => {
    const rows = (await example('selectors')).trim().split('\n').slice(1);
    const prices = [8, 14, 18, 17, 26, 30, 26];
    expect(rows).toEqual(
      NAMES.map((name, n) => expect.stringContaining(`${name},€${prices[n]},${base}/products/${name.toLowerCase()}`)),
    );
  });

  test('details', async () => {
    expect((await example('details')).trim().split('\r\n')).toEqual([
      'name,price,stock,harvest,sku,rating',
      'Sencha 100 g,12.5,12,2024-04-03,T-1,4.6',
      'Sencha 1 kg,99,12,2024-04-03,T-1,4.6',
      'Da Hong Pao,1125,3,2023-05-20,T-2,4.9',
      'Assam,8.25,1400,2024-06-11,T-3,4.1',
    ]);
  });

  test('crawl', async () => {
    const titles = ndjson(await example('crawl')).map(({ data }) => data.title);
    expect(titles.sort()).toEqual(['Tea shop', 'Products', 'Products', 'Products', ...NAMES].sort());
  });

  test('json-api', async () => {
    const products = ndjson(await example('json-api')).flatMap(({ data }) => data);
    expect(products).toEqual(NAMES.map((name, n) => ({ id: `${9007199254740993n + BigInt(n)}`, name })));
  });

  test('graphql', async () => {
    expect(ndjson(await example('graphql')).flatMap(({ data }) => data.map(({ name }) => name))).toEqual(NAMES);
  });

  test('search', async () => {
    expect((await example('search')).trim().split('\r\n').slice(1)).toEqual(['tea,Teapot,14', 'mug,Mug,26']);
  });

  test('page-numbers', async () => {
    expect((await example('page-numbers')).split('\r\n').slice(1)).toEqual([...NAMES, '']);
  });

  test('login', async () => {
    const titles = ndjson(await example('login')).map(({ data }) => data.title);
    expect(titles.sort()).toEqual(['Order 1: Kettle', 'Order 2: Teapot', 'Order 3: Mug', 'Your orders']);
  });

  test('plugin', async () => {
    const pages = ndjson(await example('plugin')).map(({ data }) => data);
    expect(pages).toEqual([10, 10, 5].map((words) => ({ words, seconds: words })));
  });
});

test.each(['scraping', 'json-apis', 'plugins'])('the commands in docs/%s.md work, without a warning', async (page) => {
  const commands = read(`docs/${page}.md`).match(/^fanfetch run .*/gm);
  for (const command of commands) {
    const local = command.replace('fanfetch', 'node "$BIN"').replace('http://127.0.0.1:8080', base);
    const results = ndjson(await sh(['-c', `${local} --format ndjson`], { BIN }));
    expect(new Set(results.map(({ outcome, warnings }) => outcome + warnings)), command).toEqual(new Set(['ok']));
  }
});

test("the guide's plugin runs from a folder where nothing is installed, and asks for --processor", async () => {
  const cwd = folderWith({ 'reading-time.js': read('examples/reading-time.js') });
  const args = ['run', `${base}/cart`, '--plugin', 'reading-time.js', '--quiet'];
  const [chosen, forgotten] = await Promise.all(
    [['--processor', 'reading-time'], []].map((more) => fanfetch([...args, ...more], { cwd })),
  );
  expect([ndjson(chosen.stdout), chosen.stderr]).toMatchObject([[{ data: { words: 6 } }], '']);
  expect([forgotten.code, ndjson(forgotten.stdout)]).toMatchObject([0, [{ data: { title: 'Cart' } }]]);
  expect(forgotten.stderr).toContain('add --processor reading-time');
});

test('the guides quote the example files as they are', () => {
  expect(read('docs/scraping.md')).toContain(read('examples/products.yaml'));
  expect(read('docs/scraping.md')).toContain(read('examples/teas.yaml'));
  expect(read('docs/plugins.md')).toContain(read('examples/reading-time.js'));
});
