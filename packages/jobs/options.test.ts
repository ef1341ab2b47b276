import { digest, mention } from '@fanfetch/core';
import { expect, it } from 'vitest';
import { AS_FLAGS, OPTIONS, parseOptions } from './built-in.ts';

it('has the documented defaults', () => {
  expect(parseOptions()).toMatchObject({
    rate: 5,
    burst: 10,
    globalRate: 'off',
    hostConcurrency: 6,
    timeout: 30_000,
    retries: 3,
    retryDelay: 1000,
    robots: true,
    maxBytes: 16 * 2 ** 20,
    maxRedirects: 10,
    keep: 7 * 86_400_000,
    processor: 'metadata',
  });
});

it.each([
  [0.2, 1],
  [2.5, 3],
  [5, 5],
  [100, 10],
])('gives a rate of %d a burst of %i', (rate, burst) => {
  expect(parseOptions({ rate }).burst).toBe(burst);
});

it('obeys robots.txt for pages only, unless told', () => {
  const given = [{ select: {} }, { query: 'a' }, { statusOnly: true }, { query: 'a', robots: true }];
  expect(given.map((options) => parseOptions(options).robots)).toEqual([true, false, false, true]);
});

it('passes limits down to a stage, but no secrets', () => {
  const { stages } = parseOptions({
    timeout: '2s',
    headers: { A: 'b' },
    secretParams: { key: 'k' },
    stages: { side: {} },
  });
  expect([stages.side.timeout, stages.side.headers, stages.side.secretParams]).toEqual([2000, {}, {}]);
});

it('gives its own stored output back unchanged', () => {
  const options = parseOptions({
    rate: 2,
    query: 'a',
    maxBytes: '1KB',
    deadline: '1m',
    stages: { side: { statusOnly: true } },
  });
  expect(parseOptions(JSON.parse(JSON.stringify(options)))).toEqual(options);
});

it.each([
  [{ stages: { side: { rate: -1 } } }, 'stages.side.rate must be'],
  [{ caFile: 'ca.pem' }, 'caFile is not an option'],
  [{ include: ['('] }, 'include.0 must be a regular expression'],
  [{ timeout: '30d' }, 'timeout must be a duration'],
  [{ waitFor: 'h1' }, 'waitFor works only on rendered pages'],
  [null, 'options must be an object'],
])('names what is wrong with %j', (options, message) => {
  expect(() => parseOptions(options)).toThrow(message);
});

it('tells apart options that change a result from those that only pace it', () => {
  const print = (options) => OPTIONS.fingerprint(parseOptions(options));
  expect(print({ rate: 1, deadline: '1s', cache: '1h' })).toBe(print({}));
  expect(OPTIONS.sharingKey(parseOptions({ cache: '1h' }))).not.toBe(OPTIONS.sharingKey(parseOptions()));
  const different = [
    {},
    { userAgent: 'a' },
    { insecure: true },
    { maxBytes: 5 },
    { secretParams: { key: 'k' } },
    { crawl: 1 },
  ];
  expect(new Set(different.map(print)).size).toBe(different.length);
});

it('keeps the name out of the cache, the sharing group and what a resumed run must repeat', () => {
  const identity = (options) => [
    OPTIONS.fingerprint(options),
    OPTIONS.sharingKey(options),
    OPTIONS.decisiveChoices(options),
  ];
  expect(identity(parseOptions({ name: 'Prices' }))).toEqual(identity(parseOptions()));
  expect(() => parseOptions({ name: ' ' })).toThrow('must not be blank');
  expect(() => parseOptions({ name: 'x'.repeat(201) })).toThrow('200 characters at most');
});

// The digest is stored with a batch's `--id`, so a later release must arrive at the same.
it('leaves defaults out of the digest of choices, such as the version in the user agent', () => {
  const options = parseOptions({ timeout: '2s', retries: 1, stages: { images: { retries: 0 } } });
  const chosen = [
    ['retries', 1],
    ['timeout', 2000],
  ];
  expect(OPTIONS.digestOfChoices(options)).toBe(digest([chosen, [['images', [['retries', 0]]]]]));
  expect(OPTIONS.digestOfChoices(parseOptions({ retries: 3 }))).toBe(OPTIONS.digestOfChoices(parseOptions()));
});

// Cache files, cached results and running batches are found by these digests, so they are part of the stored formats.
// A new option that has a default and affects results would change all of them.
it.each([
  [{}, ['Hfb4PDr8sFb_LqW2Ial20Q', 'yG3sItSrhlTAzTcv4-vD6i', 'geM1m-Qm17Mf67f7rzL13N']],
  [
    { select: { fields: { a: 'h1' } }, crawl: 2, include: ['/a'], headers: { 'X-Key': 'k' }, cache: '1h' },
    ['Kvcf8dJ7pR0tqwFn0XLeZ-', 'elp-Pd4FjVtHsjdfZGoZ0R', 'f51iDcOhQEGnKIQJEBVqje'],
  ],
  [
    {
      query: 'a',
      nextToken: 'b',
      nextParam: 'c',
      rate: 2,
      timeout: '2s',
      stages: { images: { statusOnly: true, method: 'head' } },
    },
    ['9sz4ywD8G8YzI7KZjUPock', 'GWCW-kq6LqojAkXA2wbbfm', 'UXBcbByGo9dVEJICcU9i8E'],
  ],
])('keeps the digests of format 1 for %j', (given, digests) => {
  const options = parseOptions({ userAgent: 'agent', ...given });
  expect([OPTIONS.fingerprint(options), OPTIONS.sharingKey(options), OPTIONS.digestOfChoices(options)]).toEqual(
    digests,
  );
});

it('spells each option that has a flag as that flag', () => {
  const flagged = Object.entries(OPTIONS.declarations).filter(([, { flag }]) => flag);
  expect(flagged.length).toBeGreaterThan(30);
  for (const [name, { flag }] of flagged) expect(flag.usage.split(' ')).toContain(AS_FLAGS.text(mention(name)));
});

it("leaves the names that have no flag as they are, such as those of a plugin's own options", () => {
  const text = `set ${mention('apiKey')}, ${mention('secretParams')} or ${mention('constructor', false)}`;
  expect(AS_FLAGS.text(`${text}; check ${mention('redis')}`)).toBe(`${text}; check --redis`);
});
