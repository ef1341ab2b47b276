import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { apiAt } from '../support/api.ts';
import { useCluster } from '../support/cluster.ts';
import { serve } from '../support/server.ts';
import { workbook } from '../support/workbook.ts';

const cluster = useCluster();
const api = () => apiAt(cluster.aggregator.url);

function upload(content: string | Uint8Array, choices = {}) {
  const file = { name: 'shops', base64: Buffer.from(content).toString('base64'), ...choices };
  return api().call('POST', '/uploads', { file, options: { robots: false } });
}

test("reads a workbook's rows with their columns, and says which sheet it chose", async () => {
  const site = await serve();
  const sheet = (town: string) => [
    ['town', 'url'],
    [town, site.url(`/${town}`)],
  ];
  const book = workbook({ North: sheet('Wick'), South: sheet('Looe') });
  const [guessed, chosen] = [await upload(book), await upload(book, { sheet: 'South' })];
  expect(guessed.json.notices).toEqual([expect.stringMatching(/^shops: .*South.*`file.sheet` chooses another/)]);
  expect([chosen.status, chosen.json.notices]).toEqual([202, []]);
  expect(await cluster.results(guessed.json.id)).toMatchObject([{ outcome: 'ok', input: { town: 'Wick' } }]);
  expect(await cluster.results(chosen.json.id)).toMatchObject([{ outcome: 'ok', input: { town: 'Looe' } }]);
});

test.each([
  ['a PDF', () => '%PDF-1.7', {}, 400, /^shops is a PDF/],
  ['an empty file', () => '', {}, 400, /^shops lists no URLs/],
  ['a missing column', () => 'a,b\nx,http://127.0.0.1/\n', { column: 'link' }, 400, /link/],
  ['text that is not base 64', () => '', { base64: 'a b' }, 400, /^file.base64 must be/],
  ['a file over the limit', () => 'x'.repeat(10 * 2 ** 20 + 1), {}, 413, /^shops is over 10MB/],
  ['too many URLs', () => gzipSync('http://127.0.0.1/\n'.repeat(100_001)), {}, 413, /over 100000 URLs/],
])('refuses %s, and stores no batch', async (_, content, choices, status, message) => {
  const ids = async () => (await api().get('/batches')).batches.map(({ id }) => id);
  const before = await ids();
  const refused = await upload(content(), choices);
  expect([refused.status, refused.json.error.message]).toEqual([status, expect.stringMatching(message)]);
  expect(await ids()).toEqual(before);
});
