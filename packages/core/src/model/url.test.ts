import { describe, expect, test } from 'vitest';
import { MAX_URL_LENGTH, maskSecrets, parseUrl, resolveUrl } from './url.ts';

describe('a URL as a person typed it', () => {
  test.each([
    ['  https://example.com/a\u00a0', 'https://example.com/a'],
    ['\u200bhttps://example.com/a\u200e', 'https://example.com/a'],
    ['"< https://example.com/a >"', 'https://example.com/a'],
    ['“https://example.com/a”', 'https://example.com/a'],
    ['`https://example.com/a`', 'https://example.com/a'],
    ['HTTP://EXAMPLE.COM/A', 'http://example.com/A'],
    ['example.com', 'https://example.com/'],
    ['//example.com/a', 'https://example.com/a'],
    ['example.com:8443/a?b#c', 'https://example.com:8443/a?b'],
    ['123.example/a', 'https://123.example/a'],
    ['localhost:3000', 'https://localhost:3000/'],
    ['127.0.0.1:8080/a', 'https://127.0.0.1:8080/a'],
    ['[::1]:8080', 'https://[::1]:8080/'],
    ['bücher.example/ä b', 'https://xn--bcher-kva.example/%C3%A4%20b'],
    ['https://example.com/?to=https://example.org', 'https://example.com/?to=https://example.org'],
  ])('%j is %s', (given, href) => {
    expect(parseUrl(given).url?.href).toBe(href);
  });

  test.each([
    ['', 'the URL is empty'],
    ['""', 'the URL is empty'],
    ['not a url', 'is not a URL'],
    ['3.14', 'is not a URL'],
    ['12:30', 'is not a URL'],
    ['1.2.2024', 'is not a URL'],
    ['ann@example.com', 'is not a URL'],
    ['ftp://example.com/a', 'is not an http or https URL'],
    ['https://example.com,Ann', 'is not a valid URL'],
    ['1,alpha.test', 'is not a valid URL'],
    ['out=a.iso', 'is not a valid URL'],
    ['https://{shop}.example.com/', 'is not a valid URL'],
    ['https://', 'is not a valid URL'],
    ['https://example.com/a https://example.com/b', 'is more than a URL'],
    ['example.com/a\nexample.com/b', 'is more than a URL'],
  ])('%j is refused: %s', (given, problem) => {
    expect(parseUrl(given).problem).toContain(problem);
  });

  test('is limited in length, also once it is percent-encoded', () => {
    const base = 'https://example.com/';
    expect(parseUrl(base.padEnd(MAX_URL_LENGTH, 'a')).problem).toBeUndefined();
    expect(parseUrl(base.padEnd(MAX_URL_LENGTH + 1, 'a')).problem).toContain('longer than');
    expect(parseUrl(base.padEnd(MAX_URL_LENGTH / 2, 'é')).problem).toContain('longer than');
  });
});

test('a link resolves against its base, without the fragment', () => {
  expect(resolveUrl('../b#top', 'https://example.com/x/y/a').url?.href).toBe('https://example.com/x/b');
});

describe('masking', () => {
  test.each([
    ['https://ann:secret@example.com/a', 'https://ann:***@example.com/a'],
    ['https://ann:se@cret@example.com/a', 'https://ann:***@example.com/a'],
    ['https://ann:se/cr#et@example.com/a', 'https://ann:***@example.com/a'],
    ['https://ann@corp.example:secret@example.com/a', 'https://ann@corp.example:***@example.com/a'],
    ['<https://ann:1 secret@example.com/a>', '<https://ann:***@example.com/a>'],
    ['//ann:secret@example.com/a', '//ann:***@example.com/a'],
    ['https://token@example.com:8443/a@b', 'https://***@example.com:8443/a@b'],
    ['https://token@example.com', 'https://***@example.com'],
    ['ann:secret@example.com/a', 'ann:***@example.com/a'],
    ['no answer from redis://:secret@cache:6379', 'no answer from redis://:***@cache:6379'],
  ])('%s becomes %s', (text, masked) => {
    expect(maskSecrets(text)).toBe(masked);
  });

  test.each([
    'https://example.com/@ann',
    'http://example.com:80/a@b',
    'http://[::1]:80/a@b',
    'https://example.com/a//b@2x.png',
    'https://example.com: ask ann@example.com',
    'mailto:ann@example.com',
  ])('%s has no secret', (text) => expect(maskSecrets(text)).toBe(text));

  test('covers the message about an invalid URL', () => {
    expect(parseUrl('https://ann:se/cret@example.com').problem).toBe(
      '"https://ann:***@example.com" is not a valid URL',
    );
  });
});
