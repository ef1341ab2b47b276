import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { fanfetch, folderWith, ndjson, scratchFolder, start, until } from '../support/cli.ts';
import { clusterForTest } from '../support/cluster.ts';
import { pages, sendPage, serve } from '../support/server.ts';
import { workbook } from '../support/workbook.ts';

const list = (root: string, element: string, urls: string[]) =>
  `<${root}>${urls.map((url) => `<${element}><loc>${url}</loc></${element}>`).join('\n')}</${root}>`;
const titlesOrErrors = (results) => results.map(({ data, error }) => data?.title ?? error.message);

test('files of every kind go through one run, in order', async () => {
  const { url } = await serve();
  const files = {
    'list.txt': `# mine\r\n<${url('/list')}>\r\noops\r\n`,
    'table.csv': Buffer.from(`\ufeffExport\r\nname;link\r\nZoë;${url('/csv')}\r\n`, 'utf16le'),
    'book.xlsx': workbook({ One: [['Page'], [{ text: 'Home', link: url('/xlsx') }]] }),
    'sitemap.xml.gz': gzipSync(list('urlset', 'url', [url('/sitemap')])),
  };
  const { code, stdout } = await fanfetch(['run', ...Object.keys(files), '-', '--format', 'json'], {
    cwd: folderWith(files),
    stdin: JSON.stringify({ url: url('/stdin'), id: 7 }),
  });
  const results = JSON.parse(stdout);
  expect(titlesOrErrors(results)).toEqual([
    '/list',
    'list.txt:3: "oops" is not a URL',
    '/csv',
    '/xlsx',
    '/sitemap',
    '/stdin',
  ]);
  expect(results.map(({ input }) => input)).toEqual([{}, {}, { name: 'Zoë' }, { Page: 'Home' }, {}, { id: 7 }]);
  expect(code).toBe(1);
});

test.each([
  [['urls.txt'], 'cannot read urls.txt: no such file'],
  [['two.csv'], 'choose one with --column'],
  [['--output', 'absent/out.csv'], 'cannot write absent/out.csv'],
  [['--sitemap', 'not a url'], 'is not a URL'],
])('%j is refused before any request', async (args, message) => {
  const { url, arrivals } = await serve();
  const cwd = folderWith({ 'two.csv': `a,b\n${url()},${url()}\n` });
  const { code, stderr } = await fanfetch(['run', url(), ...args], { cwd });
  expect({ code, stderr, arrivals }).toEqual({ code: 2, stderr: expect.stringContaining(message), arrivals: [] });
});

test('a CSV file holds a hostile title as text, and can be read back as input', async () => {
  const { url } = await serve((_, response) => sendPage(response, '=cmd|x\x1b[2J'));
  const cwd = scratchFolder();
  await fanfetch(['run', url('/a'), '-o', 'out.csv'], { cwd });
  expect(readFileSync(join(cwd, 'out.csv'), 'utf8')).toContain(`200,${url('/a')},'=cmd|x,`);
  const again = await fanfetch(['run', 'out.csv', '-o', '/dev/stdout'], { cwd });
  expect(ndjson(again.stdout)).toMatchObject([{ url: url('/a'), input: { title: "'=cmd|x" } }]);
});

test('a run that fails half way leaves the old output alone', async () => {
  const { url, hits } = await serve();
  const cwd = folderWith({ 'out.ndjson': 'old' });
  const run = start(['run', url('/a'), '-', '-o', 'out.ndjson'], { cwd, stdin: null });
  await until(() => hits('/a'));
  run.child.stdin.end('%PDF-1.7');
  expect((await run.ended).code).toBe(2);
  expect(readdirSync(cwd)).toEqual(['out.ndjson']);
  expect(readFileSync(join(cwd, 'out.ndjson'), 'utf8')).toBe('old');
});

test('a URL and a plain list load no library of another format', async () => {
  const { url } = await serve();
  const cwd = folderWith({ 'list.txt': url('/b') });
  const { code, stderr } = await fanfetch(['run', url('/a'), 'list.txt'], { cwd, env: { NODE_DEBUG: 'esm' } });
  expect(code).toBe(0);
  const loaded = new Set(Array.from(stderr.matchAll(/node_modules\/([\w-]+)/g), ([, name]) => name));
  expect(loaded).toContain('undici');
  expect(['yauzl', 'htmlparser2', 'iconv-lite', 'string-width'].filter((name) => loaded.has(name))).toEqual([]);
});

describe('remote sitemaps and feeds', () => {
  async function site() {
    const other = await serve();
    const own = await serve((request, response, nth) => {
      const bodies = {
        '/index.xml': list('sitemapindex', 'sitemap', ['/busy.xml.gz', '/gone.xml', '/plain.xml'].map(own.url)),
        '/busy.xml.gz': gzipSync(list('urlset', 'url', [own.url('/1'), other.url('/2')])),
        '/plain.xml': list('urlset', 'url', [own.url('/3')]),
        '/feed': '<feed><entry><link href="/4"/></entry></feed>',
      };
      if (request.url === '/gone.xml') return response.writeHead(404).end();
      if (request.url === '/busy.xml.gz' && nth === 1) return response.writeHead(500).end();
      return request.url in bodies ? response.end(bodies[request.url]) : pages(request, response, nth);
    });
    const args = [
      '--sitemap',
      own.url('/index.xml'),
      '--feed',
      own.url('/feed'),
      '--retry-delay',
      '1ms',
      '-H',
      'x-key: k',
    ];
    return { own, other, args };
  }
  const EXPECTED = ['/1', '/2', expect.stringMatching(/index\.xml:2: cannot read the URLs.*404/), '/3', '/4'];

  test('are retried and read in order, a missing one fails, and headers stay on their origin', async () => {
    const { own, other, args } = await site();
    const { code, stdout, stderr } = await fanfetch(['run', ...args, '--format', 'json']);
    expect(titlesOrErrors(JSON.parse(stdout))).toEqual(EXPECTED);
    expect(stderr).toContain(`cannot read the URLs of ${own.url('/gone.xml')}`);
    expect(code).toBe(1);
    const keyOf = ({ arrivals }, path) => arrivals.find((arrival) => arrival.path === path).headers['x-key'];
    expect([keyOf(own, '/plain.xml'), keyOf(own, '/1'), keyOf(other, '/2')]).toEqual(['k', 'k', undefined]);
  });

  test('give the same on a cluster, by run and by submit', async () => {
    const [cluster, { args }] = await Promise.all([clusterForTest(), site()]);
    const [ran, submitted] = await Promise.all([
      cluster.command(['run', ...args, '--format', 'json']),
      cluster.command(['submit', ...args]),
    ]);
    expect(titlesOrErrors(JSON.parse(ran.stdout))).toEqual(EXPECTED);
    expect(titlesOrErrors(await cluster.results(submitted.stdout.trim()))).toEqual(EXPECTED);
  });

  test('are named by a local index too, and do not outlast the deadline', async () => {
    const { url } = await serve(() => {});
    const stdin = list('sitemapindex', 'sitemap', [url('/hangs.xml')]);
    const { code, stdout } = await fanfetch(['run', '-', '--no-robots', '--deadline', '4s'], { stdin });
    expect(ndjson(stdout)).toMatchObject([{ url: url('/hangs.xml'), outcome: 'failed' }]);
    expect(code).toBe(1);
  });
});
