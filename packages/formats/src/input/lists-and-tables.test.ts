import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { readInput } from '../../../../test/support/read-input.ts';
import { MAX_LINE_LENGTH } from './reader.ts';

const A = 'https://example.com/a';
const B = 'https://example.com/b';

describe('a plain list', () => {
  test.each([
    ['comments and blank lines', `# mine, all of them\n\n${A}  # the first\n   \n#${A}/old\n${B}`],
    ['CRLF', `${A}\r\n${B}\r\n`],
    ['a Markdown fence', `\`\`\`text\n${A}\n${B}\n\`\`\`\n`],
    ['CR', `${A}\r${B}\r`],
    ['a header', `URL\n${A}\n${B}\n`],
    ['quotes and brackets', `<${A}>\n "${B}" \n`],
    ['no scheme', 'example.com/a\nHTTPS://EXAMPLE.COM/b\n'],
    ['files joined with their marks', `\ufeff${A}\n\ufeff${B}\n`],
  ])('with %s', async (_, text) => {
    expect(await readInput(text)).toMatchObject({ urls: [A, B], inputs: [{}, {}] });
  });

  test('keeps the commas and semicolons of its URLs', async () => {
    const urls = [`${A}?at=1,2`, `${B};v=3,4`];
    expect((await readInput(urls.join('\n'))).urls).toEqual(urls);
    expect((await readInput(['url', ...urls].join('\n'))).urls).toEqual(urls);
  });

  test('may open with an IPv6 address', async () => {
    expect((await readInput('[::1]:8080/a\n')).urls).toEqual(['https://[::1]:8080/a']);
  });

  test('reports bad lines by number, the first too', async () => {
    expect((await readInput(['not a url\r', `\n${A}\r\n\r\nnope\r\n${B}`])).urls).toEqual([
      'stdin:1: "not a url" is not a URL',
      A,
      'stdin:4: "nope" is not a URL',
      B,
    ]);
  });

  test('fails an endless line alone', async () => {
    const { urls, rows } = await readInput([`${A}\n`, ...Array(40).fill('x'.repeat(2 ** 16)), `\n${B}`]);
    expect(urls).toEqual([A, `stdin:2: the line is longer than ${MAX_LINE_LENGTH} characters`, B]);
    expect(rows[1]?.url.length).toBeLessThan(300);
  });

  test.each(['', '\n', '# nothing\n', 'url\n', 'name,url\n'])('%j has no rows', async (text) => {
    expect(await readInput(text)).toMatchObject({ urls: [], notes: ['stdin lists no URLs'] });
  });
});

describe('a table', () => {
  test.each([
    ['commas', `name,url\nAnn,${A}\n"Bo, jr",${B}\n`],
    ['tabs', `name\turl\nAnn\t${A}\nBo, jr\t${B}\n`],
    ['semicolons', `name;url\nAnn;${A}\nBo, jr;${B}\n`],
    ['a sep line', `sep=;\nname;url\nAnn;${A}\nBo, jr;${B}\n`],
    ['all in quotes, spaced', `"name", "url"\n"Ann", " ${A} "\n"Bo, jr", "<${B}>"\n`],
    ['a title', `Links, March\n\nname;url\nAnn;${A}\nBo, jr;${B}\n`],
    ['a title that is a URL', `https://example.org/,\nname,url\nAnn,${A}\n"Bo, jr",${B}\n`],
    ['empty rows and columns', `,,,\n,name,url,\n,Ann,${A},\n,,,\n\n,"Bo, jr",${B},\n`],
    ['a repeated header', `name,url\nAnn,${A}\nname,url\n"Bo, jr",${B}\n`],
    ['a header in another language', `name,Adresse\nAnn,example.com/a\n"Bo, jr",example.com/b\n`],
    ['the URL first', `Page,name\n${A},Ann\n# gone\n${B},"Bo, jr"\n`],
  ])('with %s', async (_, text) => {
    expect(await readInput(text)).toMatchObject({ urls: [A, B], inputs: [{ name: 'Ann' }, { name: 'Bo, jr' }] });
  });

  test('loses no cell to a missing or repeated name', async () => {
    expect((await readInput(`7,${A}\n8,${B}\n`)).inputs).toEqual([{ 'column 1': '7' }, { 'column 1': '8' }]);
    const [input] = (await readInput(`#,n,n,__proto__,url\n#1,1,2,3,${A},4\n`)).inputs;
    expect(JSON.stringify(input)).toBe('{"#":"#1","n":"1","n (3)":"2","__proto__":"3","column 6":"4"}');
  });

  test.each(['url', 'Adresse'])('takes no dotted name beside %s for a host', async (name) => {
    expect(await readInput(`user.name,${name}\nAnn,${A}\n`)).toMatchObject({
      urls: [A],
      inputs: [{ 'user.name': 'Ann' }],
    });
  });

  test.each([
    ['a first row that could be a header', 'Main site,example.com/a\nShop,example.com/b\n'],
    ['names that open like comments', `name,url\n# 1 seller,${A}\n# no row\n"# tea",${B}\n`],
  ])('keeps %s', async (_, text) => {
    expect((await readInput(text)).urls).toEqual([A, B]);
  });

  test('says so when it takes a row with a broken URL for the header', async () => {
    const notes = ['stdin:1: "A", "htp:/oops" is taken for the header'];
    expect(await readInput(`A,htp:/oops\nB,${B}\n`)).toMatchObject({ urls: [B], notes });
  });

  test.each(['My links', 'March,'])('names no column after the title %j', async (title) => {
    expect(await readInput(`${title}\nAnn,${A}\nBo,${B}\n`)).toMatchObject({
      urls: [A, B],
      inputs: [{ 'column 1': 'Ann' }, { 'column 1': 'Bo' }],
      notes: [expect.stringContaining('is taken for a title')],
    });
  });

  test('masks passwords in its other columns too', async () => {
    const { inputs } = await readInput(
      `url,admin,contact\n${A},https://ann:secret@example.com/,sales:bo@example.com\n`,
    );
    expect(inputs).toEqual([{ admin: 'https://ann:***@example.com/', contact: 'sales:bo@example.com' }]);
  });

  test('numbers rows by line, across quoted line breaks', async () => {
    const { urls, inputs } = await readInput(`note,url\r\n"a ""b""\r\nc",${A}\r\nd,\r\n`);
    expect(urls).toEqual([A, 'stdin:4: the URL is empty']);
    expect(inputs).toEqual([{ note: 'a "b"\nc' }, { note: 'd' }]);
  });

  test.each([`"Bo",${B}`, `Bo,${B}`])('loses no row to a quote that is never closed, before %s', async (next) => {
    expect(await readInput(`name,url\n"Ann,${A}\n${next}\n`)).toMatchObject({
      urls: [A, B],
      inputs: [{ name: '"Ann' }, { name: 'Bo' }],
    });
  });

  test('prefers real URLs to names that pass for hosts', async () => {
    expect((await readInput(`user,photo,price,seen at\nj.smith,a.jpg,3.14,${A}\n`)).urls).toEqual([A]);
  });

  test('with two URL columns asks for --column', async () => {
    const text = `home,docs\n${A},${B}\n`;
    await expect(readInput(text)).rejects.toThrow('stdin has URLs in "home", "docs"; choose one with --column');
    expect(await readInput(text, { column: 'DOCS' })).toMatchObject({ urls: [B], inputs: [{ home: A }] });
    expect((await readInput(text, { column: '2' })).urls).toEqual([B]);
    await expect(readInput(text, { column: 'wiki' })).rejects.toThrow('--column takes one of "home", "docs"');
  });

  test('takes the column called url among several, and says so', async () => {
    const { urls, notes } = await readInput(`image,url\n${A},${B}\n`);
    expect(urls).toEqual([B]);
    expect(notes).toEqual([expect.stringContaining('"url" is used, and --column chooses another')]);
  });

  test('without URLs is refused', async () => {
    await expect(readInput('name,age\nAnn,3\n')).rejects.toThrow('no URLs were found in "name", "age"');
  });

  test('gives back any cell, however the bytes are chunked', async () => {
    const cell = fc.string({ unit: fc.constantFrom(...'a,;"\n é日😀') }).map((text) => text.trim());
    const property = fc.asyncProperty(fc.array(cell), fc.integer({ min: 1, max: 40 }), async (cells, size) => {
      const lines = cells.map((text, n) => `${A}/${n},"${text.replaceAll('"', '""')}"`);
      const bytes = Buffer.from(['url,note', ...lines].join('\r\n'));
      const chunks = Array.from({ length: bytes.length / size + 1 }, (_, n) =>
        bytes.subarray(n * size, (n + 1) * size),
      );
      expect((await readInput(chunks)).inputs).toEqual(cells.map((note) => ({ note })));
    });
    await fc.assert(property, { seed: 1, numRuns: 150 });
  });
});

describe('encodings', () => {
  const table = (name: string) => `name,url\n${name},${A}\n`;

  test.each(
    ['utf-8', 'utf-16le', 'utf-16be', 'utf-32le'].flatMap((name) => [[name, true] as const, [name, false] as const]),
  )('%s, with a mark: %s', async (encoding, addBOM) => {
    const bytes = iconv.encode(table('Zoë 日本 😀'), encoding, { addBOM });
    const result = await readInput(Array.from(bytes, (byte) => Buffer.of(byte)));
    expect(result).toMatchObject({ urls: [A], inputs: [{ name: 'Zoë 日本 😀' }], notes: [] });
  });

  test.each([
    ['windows-1252', 'Zoë’s “café” €5 Größe'],
    ['windows-1251', 'Главная страница'],
    ['shift_jis', 'トップページ'],
    ['shift_jis', '会社概要'],
    ['gbk', '关于我们'],
    ['euc-kr', '회사 소개'],
  ])('%s is guessed from %s, and the guess is told', async (encoding, name) => {
    expect(await readInput(iconv.encode(table(name), encoding))).toMatchObject({
      inputs: [{ name }],
      notes: [`stdin is not UTF-8 and was read as ${encoding}; --encoding names another`],
    });
  });

  test('--encoding names any other', async () => {
    const bytes = iconv.encode(table('Łódź'), 'windows-1250');
    expect(await readInput(bytes, { encoding: 'cp1250' })).toMatchObject({ inputs: [{ name: 'Łódź' }], notes: [] });
    await expect(readInput(bytes, { encoding: 'klingon' })).rejects.toThrow('unknown encoding "klingon"');
  });

  test('a stray byte does not spoil the UTF-8 round it', async () => {
    const bytes = Buffer.concat([Buffer.from(table('日本')), Buffer.from(`Zoë,${B}\n`, 'latin1')]);
    expect((await readInput(bytes)).inputs).toEqual([{ name: '日本' }, { name: 'Zoë' }]);
  });
});
