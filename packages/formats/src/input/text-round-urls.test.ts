import { describe, expect, test } from 'vitest';
import { readArguments, readInput } from '../../../../test/support/read-input.ts';

const H = 'https://example.com';
const [A, B, C] = [`${H}/a`, `${H}/b`, `${H}/c`];

describe('a line', () => {
  test.each([
    [`${A}  check this`, 'check this'],
    [`${A} - old, remove`, 'old, remove'],
    [`${A} (broken?)`, 'broken?'],
    [`${A}\tlater`, 'later'],
    [`${A}, the old one`, 'the old one'],
    [`Issue #7: ${A}`, 'Issue #7'],
    [`- [Tea, green](${A} "title")`, 'Tea, green'],
    [`<a href="${A}">Tea</a>`, 'Tea'],
    ['7 example.com/a', '7'],
    ...['- ', '* ', '• ', '1. ', '2) ', '3.', '- [x] ', '[1] ', '> '].map((marker) => [marker + A, undefined]),
    ['- example.com/a', undefined],
    [`**${A}**`, undefined],
    [`${H}/\x1b[01;31m\x1b[Ka\x1b[m\x1b[K`, undefined],
  ])('%j gives its URL alone', async (line, note) => {
    const { urls, inputs, notes } = await readInput(`${line}\n${B}\n${C}\n`);
    expect({ urls, note: inputs[0].note, notes }).toEqual({ urls: [A, B, C], note, notes: [] });
  });

  test.each([
    `${H}/Annual Report 2024.pdf`,
    `${H}/photo (2).jpg`,
    `${H}/my docs/page`,
    `${H}/r?to=http://x,y`,
    `${H}/web/2020/http://example.org/`,
    `${H}/wiki/Mercury_(planet)`,
    'https://ann:p w@example.com/',
  ])('%j is one URL', async (url) => {
    expect(await readInput(url)).toMatchObject({ urls: [new URL(url).href], notes: [] });
  });

  test.each([
    [`${H}/wiki/New York`, `${H}/wiki/New%20York`],
    [`${A} check this one`, A],
    [`See ${A}.`, A],
    [`Tea: ${A}!`, A],
    [`${A} - moved to ${B}`, A],
    [`${H}/r?to=${A},${B}`, `${H}/r?to=${A},${B}`],
  ])('%j is unclear, and gives a warning', async (line, url) => {
    expect(await readInput(line)).toMatchObject({ urls: [url], notes: [expect.stringMatching(/^stdin:1: /)] });
  });

  test.each([`"${A} - b"`, `<${A} - b>`])('%s ends where its quotes do', async (line) => {
    expect(await readInput(line)).toMatchObject({ urls: [`${A}%20-%20b`], notes: [] });
  });

  test.each([',', ', ', ';', '|', ' ', '\t'])('may part URLs with %j', async (separator) => {
    expect(await readInput([A, B, C].join(separator))).toMatchObject({ urls: [A, B, C], notes: [] });
    expect((await readInput(['a.test', 'b.test'].join(separator))).urls).toEqual([
      'https://a.test/',
      'https://b.test/',
    ]);
  });

  test('may hold thousands of URLs', async () => {
    expect((await readInput(Array(2000).fill(A).join(','))).urls).toEqual(Array(2000).fill(A));
  });

  test.each(['-', 'out=a.iso', '*.example.com', '0.0.0.0 example.com', 'Node.js tutorials', `htp://x.test/?to=${A}`])(
    '%j is a bad row',
    async (line) => {
      expect((await readInput(`${line}\n${B}\n`)).urls).toEqual([expect.stringMatching(/^stdin:1: /), B]);
    },
  );
});

test.each([',', ';', '|', '\t'])('ranks and hosts parted by %j are a table', async (delimiter) => {
  expect((await readInput(`1${delimiter}a.test\n2${delimiter}b.test\n`)).urls).toEqual([
    'https://a.test/',
    'https://b.test/',
  ]);
});

test('a comma in every line gives a warning, and --column 1 makes it a delimiter', async () => {
  const text = `${A},a.jpg\n${B},b.jpg\n`;
  expect((await readInput(text)).notes).toEqual([expect.stringContaining('--column 1')]);
  expect(await readInput(text, { column: '1' })).toMatchObject({ urls: [A, B], notes: [] });
});

test.each([
  [',200', ',404,gone'],
  [';old', ';new page'],
  [',Ann', ',2024-03-04'],
])('lines that all end like %j are a table', async (first, second) => {
  const { urls, inputs, notes } = await readInput(`${A}${first}\n${B}${second}\n`);
  expect([urls, inputs[0], notes.length]).toEqual([[A, B], { 'column 2': first.slice(1) }, 1]);
  expect(await readInput(`<${A}${first}>\n`)).toMatchObject({ urls: [A + first], notes: [] });
});

test.each([',200', ';old', '?n=1,404'])('%j after only some URLs is kept, with a warning', async (end) => {
  const notes = [expect.stringMatching(/^stdin:2: /)];
  expect(await readInput(`${A}\n${B}${end}\n${C}\n`)).toMatchObject({ urls: [A, B + end, C], notes });
});

test.each(['/;jsessionid=1', '/full/,200/0/default.jpg', '/@52.1,4.3', '/red,green'])(
  'lines that all end like %j are no table',
  async (end) => expect((await readInput(`${A}${end}\n${B}${end}\n`)).urls).toEqual([A + end, B + end]),
);

test.each(['f={"a": 1, "b": 2}', "$filter=Name eq 'Milk'", 'jql=project = ABC', 'q=is:open is:issue', 'at=1-2 10:00'])(
  'the query %s stays whole',
  async (query) => {
    const url = `${A}?${query}`;
    const urls = [new URL(url).href];
    expect(await readInput(`${url} - old\n`)).toMatchObject({ urls, inputs: [{ note: 'old' }] });
    expect((await readArguments([url])).urls).toEqual(urls);
  },
);

test.each(['ann:12;secret', 'a.b:12,secret', 'a,b:secret'])('the login %s stays whole', async (login) => {
  const url = `https://${login}@example.com/a`;
  expect(await readInput(`${url}\n${B}\n`)).toMatchObject({ urls: [new URL(url).href, B], inputs: [{}, {}] });
});

test("aria2's options are no URLs, even those that hold one", async () => {
  const { urls, notes } = await readInput(`${A}\t${B}\n  out=a.iso\n\treferer=${H}/\n${C}\n`);
  expect({ urls, notes }).toEqual({ urls: [A, B, C], notes: [expect.stringContaining('aria2')] });
});

test('a cell, a JSON string and an argument lose their notes too', async () => {
  const expected = { urls: [A, B, C], inputs: [{ note: 'old' }, {}, {}] };
  expect(await readInput(`n,url\n1,${A} (old)\n2,${B} ${C}\n`)).toMatchObject(expected);
  expect(await readInput(JSON.stringify([`${A} - old`, `${B},${C}`]))).toMatchObject(expected);
  expect(await readArguments([`${A} - old`, `${B},${C}`])).toMatchObject(expected);
});

test('a Markdown table gives its links', async () => {
  expect((await readInput(`| Name | URL |\n|---|---|\n| A | ${A} |\n| B | [b](${B}) |\n`)).urls).toEqual([A, B]);
});

test('warnings stop after ten rows, and mask passwords', async () => {
  const { notes } = await readInput('https://ann:secret@example.com/a check this\n'.repeat(50));
  expect(notes).toHaveLength(11);
  expect(notes.join()).not.toContain('secret');
});
