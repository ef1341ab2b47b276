import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { inChunks } from '../../../../test/support/process-page.ts';
import { sharedData } from '../../../../test/support/shared-data.ts';
import { decodeBody } from './decode.ts';
import { EncodingSniffer } from './sniffer.ts';

const bytesOf = (text: string) => Buffer.from(text, 'latin1');
const PADDING = `<!--${'-x'.repeat(1000)}-->`;

function sniff(bytes: Uint8Array, contentType = 'text/html', sizes: number[] = []) {
  const sniffer = new EncodingSniffer(contentType);
  for (const chunk of inChunks(bytes, sizes)) sniffer.write(chunk);
  return sniffer.encoding();
}

const casesFile = sharedData('encoding-cases.dat');

describe.skipIf(!casesFile)("html5lib's cases", () => {
  const text = casesFile ? readFileSync(casesFile, 'latin1') : '';
  const cases = [...text.matchAll(/^#data\n(.*?)\n#encoding\n(\S+)/gms)].map(([, data, encoding]) => ({
    data,
    encoding: encoding.toLowerCase(),
  }));

  test('are all read', () => expect(cases).toHaveLength(59));

  // They expect windows-1252 where nothing is declared, which a byte that is not UTF-8 makes our default too.
  test.each(cases)('case %# is $encoding', ({ data, encoding }) => {
    expect(sniff(bytesOf(`${data}\xff`))).toBe(encoding);
    expect(sniff(bytesOf(`${data}\xff`), 'text/html', [1])).toBe(encoding);
  });
});

test.each([
  ['a mark outranks the header', '\xef\xbb\xbf<p>', 'text/html; charset=gbk', 'utf-8'],
  ['the header outranks a meta tag', '<meta charset=gbk>', 'text/html; Charset="KOI8-R"', 'koi8-r'],
  ['an unknown label in the header is ignored', '<meta charset=sjis>', 'text/html; charset=none', 'shift_jis'],
  ['Latin-1 means windows-1252', '<p>', 'text/html;charset=ISO-8859-1', 'windows-1252'],
  ['a meta tag cannot mean UTF-16', '<meta charset=utf-16>\xff', 'text/html', 'utf-8'],
  ['a meta tag counts under a wrong type', '<meta charset=gbk>', 'text/plain', 'gbk'],
  ['a meta tag quoted in JSON does not', '{"a":"<meta charset=gbk>"}', 'application/json', 'utf-8'],
  ['a late meta tag counts', `<style>${'a{}'.repeat(50_000)}</style><meta charset=gbk>`, 'text/html', 'gbk'],
  ['not in a script', `${PADDING}<script>'<meta charset=big5>'</script><meta charset=gbk>`, 'text/html', 'gbk'],
  ['and not in the body', `<body>${PADDING}<meta charset=gbk>`, 'text/html', 'utf-8'],
  ['an XML declaration counts', '<?xml version="1.0" encoding="EUC-JP"?><a/>', 'text/xml', 'euc-jp'],
  ['undeclared UTF-8 is UTF-8', '<p>caf\xc3\xa9', 'text/html', 'utf-8'],
  ['other undeclared bytes are windows-1252', '<p>caf\xe9', 'text/html', 'windows-1252'],
])('%s', (_, body, contentType, encoding) => {
  expect(sniff(bytesOf(body), contentType)).toBe(encoding);
});

test('undeclared bytes are UTF-8 exactly when they are valid, in any chunks', () => {
  const piece = fc.oneof(
    { weight: 9, arbitrary: fc.constantFrom('a', 'é', '語', '😀').map((text) => Buffer.from(text)) },
    { weight: 1, arbitrary: fc.constantFrom('\x80', '\xc3', '\xe8\xaa', '\xf0\x9f\x98', '\xed\xa0\x80').map(bytesOf) },
  );
  const sizes = fc.array(fc.integer({ min: 1, max: 5 }), { minLength: 1 });
  const property = fc.property(fc.array(piece), sizes, (pieces, chunkSizes) => {
    const bytes = Buffer.concat(pieces);
    const valid = Buffer.from(bytes.toString()).equals(bytes);
    expect(sniff(bytes, 'text/html', chunkSizes)).toBe(valid ? 'utf-8' : 'windows-1252');
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

test.each([
  ['windows-1252', '\x80 \x93a\x94 \x81', '€ “a” \x81'],
  ['windows-1251', '\xcc\xe8\xf0', 'Мир'],
  ['shift_jis', '\x95\x5c\x87\x40', '表①'],
  ['gbk', '\xd6\xd0\x94\x39\xfc\x36', '中😀'],
  ['euc-kr', '\xc7\xd1\x8c\x63', '한똠'],
  ['big5', '\xa4\xa4\x87\x40', '中䏰'],
  ['iso-8859-16', '\xaa', 'Ș'],
  ['iso-2022-jp', '\x1b$BF|K\\\x1b(B', '日本'],
  ['x-user-defined', 'a\x80', 'a\uf780'],
  ['utf-8', '\xef\xbb\xbfa', 'a'],
  ['utf-16be', '\xfe\xff\x00a', 'a'],
])('%s is decoded as on the web', async (charset, bytes, text) => {
  expect(await decodeBody(bytesOf(bytes), `text/plain; charset=${charset}`)).toBe(text);
});
