import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { MAX_BATCH_SIZE } from '@fanfetch/core';
import { describe, expect, test, vi } from 'vitest';
import { scratchFolder } from '../../../../test/support/cli.ts';
import { readArguments, readInput } from '../../../../test/support/read-input.ts';
import { openInputs } from './open-inputs.ts';

vi.mock('@fanfetch/core', async (original) => ({ ...(await original()), MAX_BATCH_SIZE: 20_000 }));

const A = 'https://example.com/a';

function file(name: string, content: string | Buffer) {
  const path = join(scratchFolder(), name);
  writeFileSync(path, content);
  return path;
}

describe('arguments', () => {
  test('are read in order', async () => {
    const path = file('list.csv', `${A}/1,Ann\n${A}/2,Bo\n`);
    const { urls } = await readArguments(['example.com/list.csv', path, 'localhost:3000', 'ftp://example.com']);
    expect(urls).toEqual([
      'https://example.com/list.csv',
      `${A}/1`,
      `${A}/2`,
      'https://localhost:3000/',
      '"ftp://example.com" is not an http or https URL',
    ]);
  });

  test.each([
    'urls.txt',
    'URLS.CSV',
    'data/list.csv',
    './list',
    '../a.b/list',
    'urls',
    'sitemap.xml.gz',
    'C:\\my.list\\a',
  ])('%s is a missing file', (name) =>
    expect(openInputs([A, name])).rejects.toThrow(`cannot read ${name}: no such file`),
  );

  test('are all checked before the first row', async () => {
    await expect(openInputs([A, scratchFolder()])).rejects.toThrow('is a folder');
    await expect(openInputs([A, file('two.csv', `a,b\n${A},${A}\n`)])).rejects.toThrow('--column');
    await expect(openInputs([A, file('cut.gz', gzipSync(`${A}\n`.repeat(10_000)).subarray(0, -9))])).rejects.toThrow(
      'unexpected end of file',
    );
    await expect(openInputs(['-', '-'])).rejects.toThrow('only once');
  });

  test('with more rows than a batch may have are refused before the first', async () => {
    const path = file('many.txt', 'a.b\n'.repeat(MAX_BATCH_SIZE + 1));
    await expect(openInputs([path])).rejects.toThrow(`more than ${MAX_BATCH_SIZE} URLs`);
    await expect(readInput(readFileSync(path))).rejects.toThrow(`more than ${MAX_BATCH_SIZE} URLs`);
    await expect(openInputs([file('full.txt', 'a.b\n\n'.repeat(MAX_BATCH_SIZE))])).resolves.toBeDefined();
  });
});

test.each([
  ['a list', '', (url: string) => `${url}\n`],
  ['CSV', 'url,n\n', (url: string) => `${url},"1"\n`],
  ['NDJSON', '', (url: string) => `{"url":"${url}"}\n`],
  ['JSON', '[\n', (url: string) => `"${url}",\n`],
  ['a sitemap', '<urlset>\n', (url: string) => `<url><loc>${url}</loc></url>\n`],
])('%s on stdin gives each row as it comes, and lets go when the reader leaves', async (_, head, line) => {
  const stdin = new PassThrough();
  const rows = (await openInputs(['-'], { stdin }))[Symbol.asyncIterator]();
  stdin.write(head);
  for (const url of [`${A}/1`, `${A}/2`]) {
    stdin.write(line(url));
    expect((await rows.next()).value.url).toBe(url);
  }
  await rows.return?.();
  expect(stdin.destroyed).toBe(true);
});

describe('remote lists', () => {
  const index = (...paths: string[]) =>
    `<sitemapindex>${paths.map((path) => `<sitemap><loc>${path}</loc></sitemap>`).join('')}</sitemapindex>`;
  const read = (body: (path: string) => string | Buffer) =>
    readArguments([], { remote: ['https://example.com/0'] }, async ({ url }) => ({
      url,
      body: Buffer.from(body(new URL(url).pathname)),
    }));

  test('keep their order, and a loop of indexes ends', async () => {
    const children = Array.from({ length: 9 }, (_, n) => `/${n + 1}`);
    const { urls } = await read((path) => (path === '/0' ? index('/0', ...children, '/1') : `${A}${path}`));
    expect(urls).toEqual(children.map((path) => `${A}${path}`));
  });

  test('pass their credentials on within their origin only', async () => {
    const bodies = {
      'https://ann:pw@example.com/0': index('/1'),
      'https://ann:pw@example.com/1': `${A}\nhttps://example.org/`,
    };
    const download = async ({ url }) => ({ url: url.replace('ann:pw@', ''), body: Buffer.from(bodies[url]) });
    const { urls } = await readArguments([], { remote: ['https://ann:pw@example.com/0'] }, download);
    expect(urls).toEqual([A.replace('//', '//ann:pw@'), 'https://example.org/']);
  });

  test('that nest for ever fail as a row', async () => {
    const { urls } = await read((path) => index(`${path}0`));
    expect(urls).toEqual([expect.stringContaining('indexes may nest 5 deep')]);
  });

  test('that unpack without end fail as a row', async () => {
    const bomb = Buffer.concat(Array(100).fill(gzipSync(`#${' '.repeat(2 ** 19)}\n`.repeat(2))));
    const { urls } = await read((path) => ({ '/0': index('/bomb', '/fine'), '/bomb': bomb })[path] ?? A);
    expect(urls).toEqual([expect.stringContaining('unpacks to more than 64MB'), A]);
  });
});
