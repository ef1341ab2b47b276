import { strToU8, zipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { folderWith } from '../../../../test/support/cli.ts';
import { readArguments, readInput } from '../../../../test/support/read-input.ts';
import { workbook } from '../../../../test/support/workbook.ts';

const A = 'https://example.com/a';
const B = 'https://example.com/b';

const zip = (files: Record<string, string>) =>
  Buffer.from(zipSync(Object.fromEntries(Object.entries(files).map(([path, text]) => [path, strToU8(text)]))));

describe('a workbook', () => {
  test.each([
    ['beta.test', 'https://beta.test/', 1],
    ['example.com/b', B, 1],
    ['example.com', A, 0],
    ['example.com/…', A, 0],
    ['report.pdf', A, 0],
  ])('whose linked cell shows %s gives %s', async (text, url, warnings) => {
    const { urls, notes } = await readInput(workbook({ One: [['url'], [{ text, link: A }]] }));
    expect([urls, notes.length]).toEqual([[url], warnings]);
  });

  test('gives a link over a range to each row that is in use', async () => {
    const rows = [['Name', 'Link'], ['A', { text: 'Open', link: A, range: 'B2:C1048576' }], ['B', 'Open'], [], ['C']];
    expect((await readInput(workbook({ One: rows }))).urls).toEqual([A, A, A]);
  });

  test('names a formula that puts a link together, also where it was filled down', async () => {
    const formula = `HYPERLINK("${A}/"&A2,A2)`;
    const rows = [
      ['SKU', 'Shop'],
      ['k1', { xml: `t="str"><f t="shared" si="0">${formula.replace('&', '&amp;')}</f><v>k1.test</v>` }],
      ['k2', { xml: 't="str"><f t="shared" si="0"/><v>Open</v>' }],
      ['k3', { xml: `t="str"><f>HYPERLINK(C4)</f><v>${B}</v>` }],
    ];
    const named = expect.stringContaining(formula);
    expect((await readInput(workbook({ One: rows }))).urls).toEqual([named, named, B]);
  });

  test.each([
    ['[h]:mm:ss', 1.5, '36:00:00'],
    ['h:mm', 0.5, '12:00:00'],
    ['yyyy-mm-dd', 1, '1900-01-01'],
    ['00000', 501, '00501'],
    ['00000', 123456, '123456'],
    ['00000\\-0000', 5011234, '00501-1234'],
    ['"SKU-"0000', 7, 'SKU-0007'],
    ['0.0%', 0.035, '0.035'],
    ['0.00', 7, '7'],
  ])('with the format %s gives %d as %s', async (format, value, text) => {
    const rows = [
      ['n', 'url'],
      [{ xml: `s="2"><v>${value}</v>` }, A],
    ];
    expect((await readInput(workbook({ One: rows }, [format]))).inputs).toEqual([{ n: text }]);
  });

  test('is read from the sheet that lists URLs, or the one that --sheet names', async () => {
    const bytes = workbook({ Queries: [['Top queries'], ['acme.test']], Pages: [['Top pages'], [A]], More: [[B]] });
    expect((await readInput(bytes)).urls).toEqual([A]);
    for (const sheet of ['more', '3'])
      expect(await readInput(bytes, { sheet })).toMatchObject({ urls: [B], notes: [] });
    await expect(readInput(bytes, { sheet: 'x' })).rejects.toThrow('--sheet takes one of "Queries", "Pages", "More"');
  });
});

test('an archive with bytes after its end is read, from a pipe or a file', async () => {
  const expected = { urls: [A], notes: [expect.stringContaining('bytes after the end')] };
  const padded = (bytes: Buffer) => Buffer.concat([bytes, Buffer.from('\r\n')]);
  expect(await readInput(padded(zip({ 'a.txt': A })))).toMatchObject(expected);
  const folder = folderWith({ 'a.xlsx': padded(workbook({ One: [['url'], [A]] })) });
  expect(await readArguments([`${folder}/a.xlsx`])).toMatchObject(expected);
});

test('a zip archive gives the URLs of its lists, and names its other files', async () => {
  const bytes = zip({
    'README.txt': 'https://example.org/',
    'Queries.csv': 'Top queries,Clicks\ntea,1\n',
    'Pages.csv': `Top pages,Clicks\n${A},1\n`,
    '__MACOSX/._Pages.csv': '\0\0\0',
    'more/list.txt': B,
  });
  const notes = [expect.stringContaining('"README.txt", "Queries.csv"')];
  expect(await readInput(bytes)).toMatchObject({ urls: [A, B], notes });
  expect((await readInput(bytes, { sheet: 'pages' })).urls).toEqual([A]);
});

test.each([
  ['Address', 'Canonical Link Element 1'],
  ['Product URL', 'Image URL'],
])('%s is used rather than %s, with a note', async (main, side) => {
  const notes = [expect.stringContaining(`"${main}" is used`)];
  expect(await readInput(`${side},${main}\n${B},${A}\n`)).toMatchObject({ urls: [A], notes });
});

test.each(['dc:date', 'atom:updated'])('an RSS item may be dated by %s', async (tag) => {
  const rss = `<rss><channel><item><link>${A}</link><${tag}>2024</${tag}></item></channel></rss>`;
  expect((await readInput(rss)).inputs).toEqual([{ published: '2024' }]);
});

test.each([
  [
    'OPML',
    `<?xml version="1.0"?>\n<opml><body><outline text="Tea"><outline text="A&amp;" xmlUrl="${A}"/></outline></body></opml>`,
  ],
  ['XBEL', `<xbel><folder><title>Tea</title><bookmark href="${A}"><title>A&amp;</title></bookmark></folder></xbel>`],
  [
    'exported bookmarks',
    `<!DOCTYPE NETSCAPE-Bookmark-file-1>\n<TITLE>All</TITLE><DL><p>\n<DT><H3>Tea</H3><DL><p>\n<DT><A HREF="${A}">A&amp;</A>\n</DL><p></DL><p>`,
  ],
  [
    "Chrome's bookmarks",
    JSON.stringify({ roots: { bookmark_bar: { name: 'Tea', children: [{ name: 'A&', url: A }] } } }),
  ],
])('%s: the links come with their title and folder', async (_, text) => {
  const expected = { urls: [A], inputs: [{ title: 'A&', folder: 'Tea' }] };
  expect(await readInput(text)).toMatchObject(expected);
  expect(await readInput([...text])).toMatchObject(expected);
});

test('a HAR file gives the URLs of its requests, and none of their secrets', async () => {
  const entries = [A, B].map((url) => ({
    request: { method: 'GET', url, headers: [{ name: 'Cookie', value: 'secret' }] },
    response: { status: 200 },
  }));
  const text = JSON.stringify({ log: { version: '1.2', pages: [{ title: A }], entries, comment: B } }, null, 2);
  for (const content of [text, [...text], `// saved today\n${text}`]) {
    const { urls, inputs } = await readInput(content);
    expect([urls, inputs[0]]).toEqual([[A, B], { method: 'GET', status: 200 }]);
  }
});

test('--column may lead through a list of JSON', async () => {
  const text = JSON.stringify({ seen: [B], data: { items: [{ from: B, to: A }] } });
  for (const column of ['data.items.to', 'data.items[].to', 'to']) {
    expect((await readInput(text, { column })).urls).toEqual([A]);
  }
});

test("Python's values are read as JSON's", async () => {
  const text = `{"url":"${A}","a":NaN,"b":-Infinity,"c":"NaN"}\n{'url': '${B}', 'a': None, 'b': True}\n`;
  expect((await readInput(text)).inputs).toEqual([
    { a: null, b: null, c: 'NaN' },
    { a: null, b: true },
  ]);
});

test.each([
  ['is an RTF document', `{\\rtf1\\ansi\n${A}\\\n${B}}`],
  ['is an OpenDocument', zip({ 'META-INF/manifest.xml': '<manifest/>' })],
  ['no list of URLs was found', zip({ 'a.txt': 'tea', 'b.txt': 'milk' })],
])('one message says that a file %s', (message, content) => expect(readInput(content)).rejects.toThrow(message));
