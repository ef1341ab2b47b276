import { expect, test } from 'vitest';
import { CacheSlot } from './cache.ts';
import { homeAt, withHomes } from './home.ts';

const hopOf = (chain) => ({ url: chain.at(-1), trail: chain.slice(0, -1) });

test.each([
  ['http://a.test https://a.test', true],
  ['http://a.test:8080 https://a.test:8443 https://a.test:8443/b', true],
  ['https://a.test http://a.test https://a.test', true],
  ['http://a.test https://a.test:8443', false],
  ['http://a.test https://www.a.test', false],
  ['http://a.test https://a.test http://a.test', false],
  ['http://a.test:8080 https://a.test:8443 https://a.test:9443', false],
  ['https://a.test https://b.test https://a.test', false],
  ['http://a.test http://b.test https://a.test', false],
  ['https://a.test https://a.test:8443 https://a.test', false],
])('the chain %s ends at home: %s', (urls, atHome) => {
  const chain = urls.split(' ').map((url) => new URL(url).href);
  const home = homeAt({ url: chain[0].replace('//', '//ann:pw@') }, hopOf(chain), new URL(chain.at(-1)));
  expect(home?.password).toBe(atHome ? 'pw' : undefined);
});

test('a link to the HTTP address is at home only once it has redirected there', () => {
  const task = { url: 'http://a.test/2', foreign: 'https://a.test/' };
  const isHome = (...chain) => homeAt(task, hopOf(chain), new URL(chain.at(-1))) !== undefined;
  expect(isHome(task.url)).toBe(false);
  expect(isHome(task.url, 'https://a.test/2')).toBe(true);
  expect(isHome(task.url, 'https://b.test/', 'https://a.test/2')).toBe(false);
});

test.each([
  [{ url: 'https://a.test/x', foreign: true }, { url: 'https://ann:pw@a.test/x' }],
  [{ url: 'http://ann:pw@a.test/x' }, { url: 'http://a.test/x', foreign: 'https://ann:pw@a.test/' }],
  [{ url: 'https://bob:own@a.test/x', foreign: true }, { url: 'https://bob:own@a.test/x' }],
  [
    { url: 'https://a.test:8443/', foreign: true },
    { url: 'https://a.test:8443/', foreign: true },
  ],
  [
    { url: 'https://b.test/a.test', foreign: true },
    { url: 'https://b.test/a.test', foreign: true },
  ],
])('after an upgrade, the follow-up %j becomes %j', (found, marked) => {
  const hop = hopOf(['http://a.test/', 'https://a.test/']);
  expect(withHomes([found], { url: 'http://ann:pw@a.test/' }, hop)).toEqual([marked]);
});

test("a foreign page's links stay foreign, and a link moves the home to no other port", () => {
  const found = [{ url: 'https://a.test:8443/', foreign: true }];
  for (const task of [{ url: 'http://a.test:8443/', foreign: true }, { url: 'http://a.test:8080/' }]) {
    expect(withHomes(found, task, hopOf([task.url]))).toEqual(found);
  }
});

test('the cache stores no password that followed an upgrade, and gives it back', async () => {
  let value = '';
  const store = { set: (_key, text) => (value = text), get: () => ({ value, ageMs: 0 }) };
  const followUps = [
    { url: 'https://ann:pw@a.test/x' },
    { url: 'http://a.test/y', foreign: 'https://ann:pw@a.test/' },
    { url: 'https://b.test/', foreign: true },
  ];
  const slot = new CacheSlot(store, 'id', 'http://ann:pw@a.test/', 1000);
  await slot.write({ conclusion: { outcome: 'ok' }, followUps });
  expect(value).not.toContain('pw');
  expect((await slot.read()).entry.followUps).toEqual(followUps);
});
