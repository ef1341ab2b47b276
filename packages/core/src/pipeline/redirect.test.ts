import { describe, expect, test } from 'vitest';
import { cookiesFor, locationOf, nextHop } from './redirect.ts';

const START = { url: 'http://a.test/x/y', trail: [], cookies: [], method: 'GET', spentMs: 0 };
const follow = (hop, location, cookies = [], max = 10) =>
  nextHop(hop, { url: hop.url, headers: { 'set-cookie': cookies } }, location, max);

test.each([
  [301, '/plain', '/plain'],
  [308, ['/first', '/second'], '/first'],
  [302, Buffer.from('/café').toString('latin1'), '/café'],
  [302, '/caf\xe9', '/caf%E9'],
  [302, '/日本', '/日本'],
  [302, undefined, undefined],
  [201, '/created', undefined],
  [304, '/cached', undefined],
])('a %i with Location %j leads to %j', (status, location, expected) => {
  expect(locationOf({ status, headers: { location } })).toBe(expected);
});

describe('the next hop', () => {
  test('is resolved against the page, without its fragment', () => {
    expect(follow(START, '../z?q#part')).toMatchObject({ url: 'http://a.test/z?q', trail: [START.url] });
  });

  test.each(['file:///x', 'javascript:void 0', 'http://'])('is never %s', (location) => {
    expect(() => follow(START, location)).toThrow(expect.objectContaining({ code: 'protocol', retryable: false }));
  });

  test('tells a loop from a long chain at the limit', () => {
    const second = follow(START, '/b', [], 1);
    expect(() => follow(second, '/c', [], 1)).toThrow('raise `options.maxRedirects`');
    expect(() => follow(second, START.url, [], 1)).toThrow(`loop back to ${START.url}`);
  });
});

describe('cookies', () => {
  test('go only where their domain, path and scheme allow', async () => {
    const set = ['host=1; Path=/', 'wide=2; Domain=a.test; Path=/', 'deep=3; Path=/x', 'tls=4; Path=/; Secure'];
    const sentTo = (location) => cookiesFor(follow(START, location, [...set, 'planted=5; Domain=b.test; Path=/']));
    expect(await sentTo('/')).toBe('host=1; wide=2');
    expect(await sentTo('http://www.a.test/')).toBe('wide=2');
    expect(await sentTo('http://b.test/')).toBe('');
  });

  test("replace the user's cookie of the same name, and leave the others", async () => {
    expect(await cookiesFor(follow(START, '/', ['id=new; Path=/']), 'id=old; idea=kept')).toBe('idea=kept; id=new');
  });

  test('are bounded in number and size, since a waiting hop is stored', () => {
    const many = Array.from({ length: 200 }, (_, n) => `c${n}=1`);
    const { cookies } = follow(START, '/', [...many, `huge=${'x'.repeat(100_000)}`]);
    expect(cookies.map(([, header]) => header)).toEqual(many.slice(-50));
  });
});
