// The README, the tutorial and the recipes. Their sections on installing are run in test/package, and S3 in test/s3.
import { mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { serveChat } from '../support/chat.ts';
import { folderWith, ndjson, ROOT, scratchFolder, until } from '../support/cli.ts';
import { gate } from '../support/gate.ts';
import { blocksOf, plain, shell, startShell, startShop, testSection } from '../support/manual.ts';
import { cacheFolder } from '../support/redis.ts';
import { pages, serve } from '../support/server.ts';

const read = (...path: string[]) => plain(readFileSync(join(...path), 'utf8'));
const linesOf = (text: string) => text.trim().split('\n');
const words = (text: string) => text.trim().split(/\s+/).join(' ');

let shop: Awaited<ReturnType<typeof startShop>>;
beforeAll(async () => {
  shop = await startShop();
});
afterAll(() => shop.stop());

/** A project folder that has these files, and the checkout installed as its library. */
function projectWith(files: Record<string, string>) {
  const cwd = folderWith(files);
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(ROOT, join(cwd, 'node_modules/fanfetch'));
  return cwd;
}

test.each(['README.md', 'docs/tutorial.md', 'docs/recipes.md'])('every section of %s with code has a test', (page) => {
  const tests = readdirSync(join(ROOT, 'test'), { recursive: true, encoding: 'utf8' })
    .filter((path) => path.endsWith('.test.ts'))
    .map((path) => read(ROOT, 'test', path))
    .join('\n');
  const headings = [...new Set(blocksOf(page).map(({ heading }) => heading))];
  expect(headings.length).toBeGreaterThan(0);
  expect(headings.filter((heading) => !tests.includes(`testSection('${page}', '${heading}',`))).toEqual([]);
});

describe('the README', () => {
  testSection('README.md', 'fanfetch', async (next) => {
    const examples = ['examples/pages.csv', 'examples/products.yaml'];
    const cwd = folderWith(Object.fromEntries(examples.map((path) => [path, shop.at(read(ROOT, path))])));
    const running = startShell(shop.at(next('sh')), { cwd });
    await running.printed(/"state":"up".*\n/);
    const { exitCodes, stderr } = await running.stop();
    expect(exitCodes, stderr).toEqual([0, 0, 0, 0, 0]);

    expect(linesOf(read(cwd, 'enriched.csv')).slice(1)).toEqual(
      ['Kettle', 'Teapot', 'Mug'].map((name) => expect.stringMatching(`,"${name}, at the tea shop",.*,${name}$`)),
    );
    const [host] = readdirSync(join(cwd, 'site'));
    expect(read(cwd, 'site', host, 'products/kettle.md')).toContain('# Kettle\n');
    const products = linesOf(read(cwd, 'shop.csv')).slice(1);
    expect([products.length, products[6]]).toEqual([7, expect.stringContaining(',Timer,€26,')]);
    expect(stderr).toMatch(/\d+ links in 12 documents, .* 0 broken/);
  });

  testSection('README.md', 'As a library', async (next) => {
    const cwd = projectWith({ 'titles.mjs': next('js') });
    const { stdout, code } = await shell(`node titles.mjs ${shop.origin}/cart ${shop.origin}/gone`, { cwd });
    expect([stdout, code]).toEqual([`Cart\n${shop.origin}/gone http_status\n`, 0]);
  });
});

describe('the tutorial', () => {
  testSection('docs/tutorial.md', 'One URL', async (next) => {
    // Only util-linux has the `script` that lends a terminal, so elsewhere the test asks for the table.
    const terminal = process.platform === 'linux';
    const command = shop.at(next('sh')).trim() + (terminal ? '' : ' --format table');
    const { stdout, exitCodes } = await shell(command, { cwd: scratchFolder(), terminal });
    expect(words(stripVTControlCharacters(stdout))).toContain(words(shop.at(next('text'))));
    expect(exitCodes).toEqual([0]);
  });

  testSection('docs/tutorial.md', 'A sheet of URLs', async (next) => {
    const ended = await shell(shop.at(next('sh')), { cwd: scratchFolder() });
    expect(ended).toMatchObject({ stdout: next('text'), exitCodes: [1] });
  });

  testSection('docs/tutorial.md', 'A site as Markdown', async (next) => {
    const { stdout, exitCodes } = await shell(shop.at(next('sh')), { cwd: scratchFolder() });
    expect([words(stdout), exitCodes]).toEqual([words(next('text')), [0]]);
  });

  testSection('docs/tutorial.md', 'A shop as CSV', async (next) => {
    const ended = await shell(shop.at(next('sh')), { cwd: scratchFolder() });
    expect(ended).toMatchObject({ stdout: next('text'), exitCodes: [0] });
  });

  testSection('docs/tutorial.md', 'A cluster', async (next) => {
    const cwd = scratchFolder();
    const freePorts = { FANFETCH_PORT: '0', FANFETCH_REDIS_PORT: '0', FANFETCH_CACHE_DIR: cacheFolder() };
    const up = startShell(next('sh'), { cwd, env: freePorts });
    // The section before this one writes the selectors, and shows the rows that the cluster must give too.
    const [scrape, rows] = blocksOf('docs/tutorial.md').filter(({ heading }) => heading === 'A shop as CSV');
    await shell(shop.at(scrape.code), { cwd });
    const [, dashboard, redis] = await up.printed(/Dashboard +(\S+)\n +Redis +(\S+),/);

    const { stdout, stderr, exitCodes } = await shell(shop.at(next('sh')), { cwd, env: { FANFETCH_REDIS: redis } });
    expect(exitCodes, stderr).toEqual([0, 0, 0]);
    expect(stdout.slice(0, rows.code.length)).toBe(rows.code);
    expect(stdout.slice(rows.code.length)).toMatch(/teas.*\b2 ok\b/s);
    expect(await (await fetch(`${dashboard}batches`)).text()).toContain('"name":"teas"');
    expect(await up.stop()).toMatchObject({ exitCodes: [0] });
    expect(readdirSync(join(cwd, '.fanfetch'))).not.toEqual([]);
  });
});

describe('the recipes', () => {
  testSection('docs/recipes.md', 'Link checks in CI', async (next) => {
    const statuses = { '/gone': 404, '/guarded': 403 };
    const site = await serve(({ url }, response) => response.writeHead(statuses[url] ?? 200).end());
    const links = [site.url('/here'), site.url('/guarded'), site.url('/gone'), 'missing.md'];
    const cwd = folderWith({ 'docs/guide.md': links.map((link) => `[a link](${link})\n`).join('') });

    const annotated = await shell(next('sh'), { cwd });
    expect(annotated.code).toBe(1);
    expect(annotated.stdout.match(/^::error file=.*?line=\d+/gm)).toEqual(
      [3, 4].map((line) => `::error file=docs/guide.md,line=${line}`),
    );

    const requests = site.arrivals.length;
    expect(await shell(next('sh'), { cwd })).toMatchObject({ code: 1 });
    expect(read(cwd, 'links.xml').match(/<failure.*/g)).toEqual([expect.stringContaining('missing.md')]);
    expect(site.arrivals).toHaveLength(requests);
  });

  testSection('docs/recipes.md', 'A login', async (next) => {
    const { stdout, code } = await shell(shop.at(next('sh')), { cwd: scratchFolder() });
    const titles = ndjson(stdout).map(({ title }) => title);
    expect([titles.sort(), code]).toEqual([['Order 1: Kettle', 'Order 2: Teapot', 'Order 3: Mug', 'Your orders'], 0]);
  });

  testSection('docs/recipes.md', 'A Slack alert', async (next) => {
    const slack = await serveChat('slack');
    const cwd = scratchFolder();
    const watch = startShell(shop.at(next('sh')), { cwd, env: { SLACK_WEBHOOK_URL: slack.url } });
    await until(() => slack.messages.length > 0);
    expect(await watch.stop()).toMatchObject({ exitCodes: [0] });
    expect(slack.messages).toMatchObject([{ shown: expect.stringMatching(/\/checkout.*404/s) }]);
    expect(read(cwd, 'watch.state')).toContain('/checkout');
  });

  testSection('docs/recipes.md', 'Resuming', async (next) => {
    const { handler, open } = gate((path) => path === '/slow', pages);
    const site = await serve(handler);
    const cwd = folderWith({ 'urls.txt': `${site.url('/quick')}\n${site.url('/slow')}\n` });
    const command = next('sh');

    const first = startShell(command, { cwd });
    const journal = () => readdirSync(cwd).includes('.pages.csv.journal') && read(cwd, '.pages.csv.journal');
    await until(() => site.hits('/slow') === 1 && String(journal()).includes('About /quick'));
    await first.stop('SIGKILL');
    open();

    expect(await shell(command, { cwd })).toMatchObject({ code: 0 });
    expect(read(cwd, 'pages.csv').match(/About \/\w+/g)).toEqual(['About /quick', 'About /slow']);
    expect([site.hits('/quick'), site.hits('/slow')]).toEqual([1, 2]);
  });

  testSection('docs/recipes.md', 'A plugin in TypeScript', async (next) => {
    const cwd = folderWith({ 'prices.ts': next('ts') });
    // npx finds the checkout's esbuild here, and is kept offline, so that it asks no registry.
    mkdirSync(join(cwd, 'node_modules/.bin'), { recursive: true });
    symlinkSync(join(ROOT, 'node_modules/.bin/esbuild'), join(cwd, 'node_modules/.bin/esbuild'));
    const env = { npm_config_offline: 'true', npm_config_update_notifier: 'false', npm_config_cache: scratchFolder() };
    expect(await shell(shop.at(next('sh')), { cwd, env })).toMatchObject({ stdout: next('text'), exitCodes: [0] });
  });

  testSection('docs/recipes.md', 'Stages', async (next) => {
    const cwd = projectWith({ 'stages.mjs': shop.at(next('js')) });
    expect(await shell('node stages.mjs', { cwd })).toMatchObject({ stdout: next('text'), code: 0 });
  });
});
