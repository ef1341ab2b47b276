import { expect, test } from 'vitest';
import { parseProxy } from './proxy.ts';
import { ProxyRotation } from './proxy-rotation.ts';

function rotationOf(...names) {
  const clock = { now: 1 };
  const warnings = [];
  const proxies = names.map((name) => parseProxy(`http://${name}`, 'option'));
  const rotation = new ProxyRotation(
    proxies,
    (message) => warnings.push(message),
    () => clock.now,
  );
  const members = names.map(() => rotation.next(() => true));
  const turns = (count) => Array.from({ length: count }, () => rotation.next(() => true).proxy.url.host).join('');
  return { rotation, members, clock, warnings, turns };
}

test('rests a proxy, tries it with one request, and doubles the rest until it works', () => {
  const { rotation, members, clock, warnings, turns } = rotationOf('a', 'b', 'c');
  for (const _request of [1, 2, 3]) rotation.failed(members[1], 1, 'b is down');
  expect(turns(4)).toBe('acac');
  clock.now += 30_000;
  expect(turns(6)).toBe('abcaca');
  rotation.failed(members[1], clock.now, 'b is still down');
  clock.now += 59_000;
  expect(turns(3)).toBe('cac');
  clock.now += 1000;
  expect(turns(3)).toBe('abc');
  rotation.succeeded(members[1], 'http://site.test');
  expect(turns(6)).toBe('abcabc');
  expect(warnings).toEqual(['resting a proxy for 30s: b is down']);
});

test('rests a doubted proxy only once another has reached the same origin', () => {
  const { rotation, members, clock, turns } = rotationOf('a', 'b');
  clock.now = 5;
  rotation.succeeded(members[1], 'http://other.test');
  rotation.doubted(members[0], 2, 'http://site.test', 'no answer');
  expect(turns(2)).toBe('ab');
  rotation.succeeded(members[1], 'http://site.test');
  rotation.doubted(members[0], 5, 'http://site.test', 'no answer');
  expect(turns(2)).toBe('bb');
});
