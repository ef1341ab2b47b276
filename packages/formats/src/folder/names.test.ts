import { foldName, namesOf } from '@fanfetch/core';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FileNames } from './file-names.ts';

const EXTENSIONS = /\.(?:html|md)$/i;
const bestName = (url: string) => namesOf(new URL(url), EXTENSIONS)[0].replace(/~[\da-f]{8}$/, '~');

function finalNames(urls: string[]) {
  const names = new FileNames({ extensions: EXTENSIONS, ownerOf: () => undefined, move() {} });
  const claims = urls.map((url) => names.claim(url));
  return Object.fromEntries(claims.map(({ url, name }) => [url, name]));
}

test.each([
  ['/', 'index'],
  ['/guide/', 'guide/index'],
  ['/guide/intro.html', 'guide/intro'],
  ['/v1.2/Annual%20Report.pdf', 'v1.2/Annual Report.pdf'],
  ['/日本語/Привет', '日本語/Привет'],
  ['/cafe%CC%81', 'café'],
  ['/caf%E9', 'caf%E9'],
  ['/a.md/b', 'a.md_/b'],
  ['/search?q=green%20tea&page=2', 'search_q=green tea&page=2~'],
  ['/#/inbox', 'index__inbox~'],
  ['/..%2f..%2fetc%5cpasswd', '_._.._etc_passwd~'],
  ['/.git/config', '_git/config~'],
  ['/a//b', 'a/_/b~'],
  ['/a%00%1b%0a%E2%80%AEb', 'a____b~'],
  ['/a:b*c%3F%22%3C%3E|', 'a_b_c_____~'],
  ['/dot./space%20', 'dot_/space_~'],
  ['/CON/nul.tar.html', '_CON/_nul.tar~'],
  ['/com%C2%B9', '_com¹~'],
  ['/console', 'console'],
  [`/${'日'.repeat(100)}`, `${'日'.repeat(40)}~`],
  [`${'/folder'.repeat(100)}/page`, `${'folder/'.repeat(26)}page~`],
])('the path %s is named %s', (path, name) => {
  expect(bestName(`https://example.com${path}`)).toBe(`example.com/${name}`);
});

test.each([
  ['http://127.0.0.1:8080', '127.0.0.1_8080'],
  ['http://[::1]:8080', '[__1]_8080'],
  ['https://xn--bcher-kva.example.', 'bücher.example'],
  ['https://aux.example', '_aux.example'],
  ['https://..', '_'],
])('the host of %s is named %s', (origin, name) => {
  expect(bestName(origin)).toBe(`${name}/index`);
});

test.each([
  ['Straße', 'STRASSE'],
  ['ẞ', 'ss'],
  ['é', 'E\u0301'],
  ['σας', 'ΣΑΣ'],
])('%s and %s count as one name', (a, b) => {
  expect(foldName(a)).toBe(foldName(b));
});

test('the plainest URL gets the plain name, even one that another URL had as its distinct name', () => {
  const site = 'https://example.com';
  const [, distinct] = namesOf(new URL(`${site}/a.html`), EXTENSIONS);
  const names = finalNames([`${site}/a.html`, `${site}/A`, `${site}/a`, `https://${distinct}`]);
  expect(names[`${site}/a`]).toBe('example.com/a');
  expect(new Set(Object.values(names).map(foldName)).size).toBe(4);
});

test('any URLs get safe and distinct names, whatever their order', () => {
  const piece = fc.constantFrom(
    ...['a', 'A', '/', '/', '.', '%2e', '%2F', '%5C', '.html', '.md', '.MD', '_', ':', '?', '%20', '%00', 'index'],
    ...['con', 'é', 'e\u0301', '😀'.repeat(40), '%FF'],
  );
  const url = fc.array(piece, { maxLength: 6 }).map((pieces) => new URL(`https://example.com/${pieces.join('')}`).href);
  const property = fc.property(fc.uniqueArray(url, { minLength: 20, maxLength: 40 }), (urls) => {
    const names = finalNames(urls);
    expect(finalNames(urls.toReversed())).toEqual(names);
    const files = Object.values(names).map((name) => `${name}.md`);
    const folded = files.map(foldName);
    expect(new Set(folded).size).toBe(urls.length);
    expect(folded.filter((file) => folded.some((other) => other.startsWith(`${file}/`)))).toEqual([]);
    expect(files.filter((file) => file.length > 240)).toEqual([]);
    const unsafe = /^$|^[. ]|[. ]$|[\p{C}<>:"\\|?*]|^con(?:\.|$)/iu;
    const segments = files.flatMap((file) => file.split('/'));
    expect(segments.filter((segment) => unsafe.test(segment) || Buffer.byteLength(segment) > 255)).toEqual([]);
  });
  fc.assert(property, { seed: 1, numRuns: 50 });
});
