import fc from 'fast-check';
import { expect, test } from 'vitest';
import { filePathOf, foldName } from './url-names.ts';

const pathOf = (url: string) => filePathOf(new URL(url));
const withoutDigest = (url: string) => pathOf(url).replace(/~[\da-f]{16}/, '~');

test.each([
  ['/img/logo.png', 'img/logo.png'],
  ['/v1.2/src.tar.gz', 'v1.2/src.tar.gz'],
  ['/日本語/annual%20report.pdf', '日本語/annual report.pdf'],
  ['/', 'index~'],
  ['/about', 'about~'],
  ['/Src.TAR.gz', 'Src~.TAR.gz'],
  ['/cafe%CC%81.txt', 'café~.txt'],
  ['/a.jpg?w=200&h=100', 'a_w=200&h=100~.jpg'],
  ['/a.png/b.png', 'a.png_/b~.png'],
  ['/..%2f..%2fetc%5cpasswd', '_._.._etc_passwd~'],
  ['/.htaccess', '_htaccess~'],
  ['/CON/nul.txt', '_CON/_nul~.txt'],
  ['/a:b*.txt', 'a_b_~.txt'],
  ['/longna~1.txt', 'longna~1~.txt'],
  [`/${'日'.repeat(100)}.pdf`, `${'日'.repeat(40)}~.pdf`],
])('the body of %s is saved as %s', (path, name) => {
  expect(withoutDigest(`https://example.com${path}`)).toBe(`example.com/${name}`);
});

test.each([
  ['http://example.com', 'example.com_80/a.png'],
  ['http://127.0.0.1:8080', '127.0.0.1_8080/a.png'],
  ['https://example.com:8443', 'example.com_8443/a~.png'],
  ['https://xn--bcher-kva.example', 'bücher.example/a.png'],
  ['https://me:secret@example.com', 'example.com/a~.png'],
])('a file of %s is saved as %s', (origin, name) => {
  expect(withoutDigest(`${origin}/a.png`)).toBe(name);
});

// Folders that earlier runs filled are found by these names.
test('the digest depends on the user, and not on the password', () => {
  const [plain, first, second] = ['', 'me:1@', 'me:2@'].map((login) => pathOf(`https://${login}example.com/a`));
  expect(plain).toBe('example.com/a~2dce0a4c50441bfc');
  expect([first === plain, first === second]).toEqual([false, true]);
});

test('no two URLs share a file, no file is a folder, and every name is safe on Windows', () => {
  const piece = fc.constantFrom(
    ...['a', 'A', '%61', '/', '/', '.', '%2e', '%2F', '%5C', '.png', '.PNG', '.ſ', '.s', '.ß', '.ss', '_', ':', '?'],
    ...['%20', '%00', '%25', '#', 'index', 'con', 'é', 'e\u0301', '😀'.repeat(40), '%FF', '~2dce0a4c50441bfc'],
  );
  const origin = fc.constantFrom(
    ...['https://example.com', 'https://example.com', 'http://example.com', 'https://example.com.'],
    ...['https://example.com:80', 'https://example.com_80', 'https://me@example.com'],
  );
  const url = fc
    .tuple(origin, fc.array(piece, { maxLength: 5 }), fc.constantFrom('', '.png', '/a.png'))
    .map(([start, pieces, end]) => new URL(`${start}/${pieces.join('')}${end}`).href);
  const urls = [...new Set(fc.sample(url, { seed: 1, numRuns: 8000 }))];
  // Each name is also asked for as a URL, and as the folder of one.
  const echoes = urls.flatMap((each) => ['', '/a.png'].map((end) => new URL(`https://${pathOf(each)}${end}`).href));
  const paths = [...new Set([...urls, ...echoes])].map(pathOf);

  const files = new Set(paths.map(foldName));
  expect(files.size).toBe(paths.length);
  const folders = [...files].flatMap((file) => [...file.matchAll(/\//g)].map(({ index }) => file.slice(0, index)));
  expect(folders.filter((folder) => files.has(folder))).toEqual([]);
  expect(paths.filter((path) => path.length > 240)).toEqual([]);
  const unsafe = /^$|^[. ]|[. ]$|[\p{C}<>:"\\|?*]|^con *(?:\.|$)/iu;
  const segments = paths.flatMap((path) => path.split('/'));
  expect(segments.filter((segment) => unsafe.test(segment) || Buffer.byteLength(segment) > 255)).toEqual([]);
});
