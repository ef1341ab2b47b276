import { expect, it } from 'vitest';
import { parseRedisAddress } from './address.ts';

it.each([
  ['redis://cache', { seeds: [{ host: 'cache', port: 6379 }], db: 0 }],
  ['redis://[::1]:7000/3', { seeds: [{ host: '::1', port: 7000 }], db: 3 }],
  [
    'redis://:pass@a,b:7000',
    {
      seeds: [
        { host: 'a', port: 6379 },
        { host: 'b', port: 7000 },
      ],
    },
  ],
  ['redis://:p%40ss@cache', { username: undefined, password: 'p@ss' }],
  ['rediss://ann:p@s/s?#:@cache/', { seeds: [{ host: 'cache' }], username: 'ann', password: 'p@s/s?#:', tls: {} }],
  [
    'redis+sentinel://:pass@a,b:5000/main/1?sentinelPassword=pass2',
    {
      name: 'main',
      db: 1,
      password: 'pass',
      sentinelPassword: 'pass2',
      sentinels: [{ port: 26379 }, { host: 'b', port: 5000 }],
    },
  ],
])('reads %s, and shows it without credentials', (url, options) => {
  const address = parseRedisAddress(url);
  expect({ ...address.options, seeds: address.seeds }).toMatchObject(options);
  expect(address.shown).not.toMatch(/@|pass/);
});

it.each([
  '',
  'cache:6379',
  'http://cache',
  'redis://a,',
  'redis://cache:99999',
  'redis://cache/x',
  'redis+sentinel://a',
])('refuses %j', (url) => expect(() => parseRedisAddress(url)).toThrow('must look like'));
