import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { readInput } from '../../../../test/support/read-input.ts';
import { workbook } from '../../../../test/support/workbook.ts';

const A = 'https://example.com/a';
const B = 'https://example.com/b?x=1&y=2';

test.each([
  ['stray bytes', Buffer.concat([gzipSync(`${A}\n`), gzipSync(`${B}\n`), Buffer.from('\n<!-- cached -->')])],
  ['without its full trailer', gzipSync(`${A}\n${B}\n`).subarray(0, -8)],
])('a gzip file that is whole is read, with a notice: %s', async (words, content) => {
  expect(await readInput(content)).toMatchObject({ urls: [A, B], notes: [expect.stringContaining(words)] });
});

describe('JSON', () => {
  const records = [
    { id: 1, link: A, tags: ['x', ']"\\'] },
    { id: 2, link: B, tags: [] },
  ];

  test.each([
    ['an array', JSON.stringify(records)],
    ['an indented array', JSON.stringify(records, null, 2)],
    ['a fenced array', `\`\`\`json\n${JSON.stringify(records)}\n\`\`\`\n`],
    ['trailing commas', JSON.stringify(records).replace(/}]$/, ',},]')],
    ['NDJSON', `${records.map((record) => JSON.stringify(record)).join('\r\n\r\n')}\n`],
    ['the output of jq', records.map((record) => JSON.stringify(record, null, 2)).join('\n')],
    ['a wrapper', JSON.stringify({ next: 'https://example.com/2', data: { items: records } })],
  ])('%s of objects, whole or a character at a time', async (_, text) => {
    const expected = { urls: [A, B], inputs: records.map(({ id, tags }) => ({ id, tags })) };
    expect(await readInput(text)).toMatchObject(expected);
    expect(await readInput([...text])).toMatchObject(expected);
  });

  test.each([[[A, B]], [{ urls: [A, B] }], [[{ page: { href: A } }, B]], [[['url'], [A], [B]]]])(
    '%j',
    async (value) => {
      expect((await readInput(JSON.stringify(value))).urls).toEqual([A, B]);
    },
  );

  test('a bad record fails alone, with its line', async () => {
    expect((await readInput(`{"url": "${A}",\n{"url":"${A}"}\n{"id":3}\n7\n{"url":"${B}"}`)).urls).toEqual([
      'stdin:1: not valid JSON',
      A,
      'stdin:3: no URL under "url"',
      'stdin:4: expected a URL or an object',
      B,
    ]);
    expect((await readInput(`[\n"${A}",\n{oops},\n"${B}",\n`)).urls).toEqual([
      A,
      'stdin:3: not valid JSON',
      B,
      'stdin:5: the JSON is cut short',
    ]);
  });

  test('a lone record with a list of further URLs is no wrapper, whenever the next one comes', async () => {
    const line = (link) => `${JSON.stringify({ link, images: [`${link}.png`] })}\n`;
    expect((await readInput(`[${line(A)}]`)).urls).toEqual([A]);
    expect((await readInput([line(A), line(B)])).urls).toEqual([A, B]);
  });

  test.each([
    [{ link: A, items: [{ link: B }] }, 'items'],
    [{ site: A, urls: [B] }, 'urls'],
  ])('%j is a wrapper, and that is said', async (value, list) => {
    const notes = [expect.stringContaining(`"${list}" is used`)];
    expect(await readInput(JSON.stringify(value))).toMatchObject({ urls: [B], notes });
  });

  test('long integers keep their digits', async () => {
    const { inputs } = await readInput(`{"url":"${A}","id":1234567890123456789,"n":1234567890123456}`);
    expect(inputs).toEqual([{ id: '1234567890123456789', n: 1234567890123456 }]);
  });

  test('two keys or lists of URLs need --column', async () => {
    for (const value of [[{ a: A, b: { c: B } }], { a: [A], b: { c: [B] } }]) {
      await expect(readInput(JSON.stringify(value))).rejects.toThrow('"a", "b.c"; choose one with --column');
      expect((await readInput(JSON.stringify(value), { column: 'b.c' })).urls).toEqual([B]);
    }
  });
});

describe('XML', () => {
  const sitemap = `<?xml version="1.0" encoding="UTF-8"?>
<urlset xmlns="http://www.sitemaps.org/schemas/sitemap/0.9" xmlns:image="urn:image">
  <url><image:image><image:loc>${A}.png</image:loc></image:image><loc> ${A} </loc><lastmod>2024-05-01</lastmod></url>
  <!-- <url><loc>${A}/old</loc></url> -->
  <url><loc>${B.replace('&', '&amp;')}</loc></url>
  <url></url>
</urlset>`;

  test.each([
    ['whole', sitemap],
    ['a character at a time', [...sitemap]],
    ['gzipped', gzipSync(sitemap)],
    ['with a bare ampersand', sitemap.replace('&amp;', '&')],
    ['with prefixes', sitemap.replace(/<(\/?)(url|loc|lastmod)/g, '<$1s:$2')],
  ])('a sitemap, %s', async (_, content) => {
    expect(await readInput(content)).toMatchObject({
      urls: [A, B, 'stdin:6: the <url> has no link'],
      inputs: [{ lastmod: '2024-05-01' }, {}, {}],
    });
  });

  test('a sitemap that is cut short says so, and half a URL is not fetched', async () => {
    const { urls } = await readInput(sitemap.slice(0, sitemap.indexOf('?x=')));
    expect(urls).toEqual([A, 'stdin: the XML is cut short, so URLs may be missing']);
  });

  test('RSS gives its items, in the encoding that it declares', async () => {
    const rss = `<?xml version="1.0" encoding="ISO-8859-1"?><rss><channel><link>https://example.com/</link>
      <image><url>${A}.png</url></image>
      <item><media:title>no</media:title><title>Café</title><link><![CDATA[${A}]]></link></item>
      <item><guid>${B}</guid></item></channel></rss>`;
    const result = await readInput(Buffer.from(rss, 'latin1'));
    expect(result).toMatchObject({ urls: [A, B], inputs: [{ title: 'Café' }, {}], notes: [] });
  });

  test('Atom gives the alternate link of each entry, against xml:base', async () => {
    const atom = `<feed xml:base="https://example.com/"><link href="/"/>
      <entry><link rel="edit" href="/edit"/><link href="a"/><updated>2024</updated></entry></feed>`;
    expect(await readInput(atom)).toMatchObject({ urls: [A], inputs: [{ published: '2024' }] });
  });

  test('entities of a DTD are never expanded', async () => {
    const xml = `<!DOCTYPE urlset [<!ENTITY e "boom">]><urlset><url><loc>${A}?&e;</loc></url></urlset>`;
    expect((await readInput(xml)).urls).toEqual([`${A}?&e;`]);
  });
});

describe('a workbook', () => {
  test('gives text, numbers, dates and links, by row number', async () => {
    const { urls, inputs } = await readInput(
      workbook({
        Notes: [['Nothing here']],
        Links: [
          ['Our pages'],
          [],
          ['value', 'Page'],
          [{ xml: '><v>1.1000000000000001</v>' }, A],
          [{ xml: 's="1"><v>45413</v>' }, { text: 'Read more', link: B }],
          [null, { xml: `t="str"><f>HYPERLINK("${A}","Here")</f><v>Here</v>` }],
          [{ xml: 't="inlineStr"><is><r><t>東</t></r><r><t>京</t></r><rPh><t>トウ</t></rPh></is>' }, 'soon'],
        ],
      }),
    );
    expect(urls).toEqual([A, B, A, 'stdin:7: "soon" is not a URL']);
    expect(inputs).toEqual([
      { value: '1.1' },
      { value: '2024-05-01', Page: 'Read more' },
      { value: '', Page: 'Here' },
      { value: '東京' },
    ]);
  });

  test('of one column may have any header, and says what it took for one', async () => {
    expect(await readInput(workbook({ One: [['Адрес'], [A]] }))).toMatchObject({
      urls: [A],
      notes: ['stdin:1: "Адрес" is taken for the header'],
    });
  });

  test('names the sheets that it leaves unread', async () => {
    expect(await readInput(workbook({ One: [[A]], Two: [[B]] }))).toMatchObject({
      urls: [A],
      notes: ['stdin: only the sheet "One" is read; there are URLs in "Two" too, and --sheet chooses another'],
    });
  });

  test.each([
    [2 ** 31, 'unpacks to more than 1GB'],
    [10, 'cannot read stdin: too many bytes'],
  ])('whose sheet claims %i bytes is refused', async (size, message) => {
    const bytes = workbook({ One: [[A]] });
    // The size lies 22 bytes before the name, in the entry of the central directory.
    bytes.writeUInt32LE(size, bytes.lastIndexOf('xl/worksheets/sheet1.xml') - 22);
    await expect(readInput(bytes)).rejects.toThrow(message);
  });
});

test.each([
  ['is an HTML page', '<!doctype html>\n<html><a href="/">x</a>'],
  ['is XML, but not a sitemap', '<project></project>'],
  ['nested more than 1000 deep', `<urlset>${'<a>'.repeat(50_000)}`],
  ['is a PDF', '%PDF-1.7'],
  ['is an old or password-protected Office file', Buffer.from('d0cf11e0a1b11ae1', 'hex')],
  ['is a binary file', Buffer.from('89504e470d0a1a0a0000000d49484452', 'hex')],
  ['cannot read stdin: unexpected end of file', gzipSync(`${A}\n`).subarray(0, 20)],
])('other input is refused: %s', async (message, content) => {
  await expect(readInput(content)).rejects.toMatchObject({
    name: 'UsageError',
    message: expect.stringContaining(message),
  });
});
