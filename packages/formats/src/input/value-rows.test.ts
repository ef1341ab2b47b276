import { Readable } from 'node:stream';
import { expect, test } from 'vitest';
import { readArguments } from '../../../../test/support/read-input.ts';
import { workbook } from '../../../../test/support/workbook.ts';

const ENDPOINT = 'http://site.test/api';
const read = (content, bodyColumns = ['q'], column = undefined) =>
  readArguments([ENDPOINT, '-'], { stdin: Readable.from([content]), bodyColumns, column });

test.each([
  ['one column', 'q\n#tea, green\n\n"a ""b"""\n', [{ q: '#tea, green' }, { q: 'a "b"' }]],
  [
    'semicolons',
    '\nq;url\na,b;https://other.test/\nc',
    [
      { q: 'a,b', url: 'https://other.test/' },
      { q: 'c', url: '' },
    ],
  ],
  ["Excel's first line", 'sep=|\nq|a,b,c\n1|2\n', [{ q: '1', 'a,b,c': '2' }]],
  ['NDJSON', '{"q":1,"tags":["a"]}\n{"q":null}\n', [{ q: 1, tags: ['a'] }, { q: null }]],
  ['a JSON list of values', '["a","b"]', [{ q: 'a' }, { q: 'b' }]],
  ['a workbook', Buffer.from(workbook({ Sheet: [['q'], ['a'], [7]] })), [{ q: 'a' }, { q: '7' }]],
])('posts each row of %s to the one URL', async (_, content, expected) => {
  const { urls, inputs } = await read(content);
  expect([urls, inputs]).toEqual([expected.map(() => ENDPOINT), expected]);
});

test('fails a row with more cells than the header', async () => {
  expect((await read('q,n\na,b,1\n')).urls).toEqual([expect.stringContaining('stdin:2: the row has more cells')]);
});

test("refuses a table without the body's column, and a URL column beside the URL", async () => {
  await expect(read('word\ntea\n')).rejects.toThrow('has {{q}}, but stdin has no such column; its header has "word"');
  await expect(read('q\ntea\n', ['q'], 'q')).rejects.toThrow('or --column, not both');
});

test('a body without placeholders goes to the URL and to those of the file', async () => {
  expect((await read('http://site.test/b\n', [])).urls).toEqual([ENDPOINT, 'http://site.test/b']);
});
