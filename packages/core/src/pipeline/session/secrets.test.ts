import { expect, it } from 'vitest';
import { parseSetCookie } from './cookies.ts';
import { Secrets } from './secrets.ts';

const withCookies = (...headers: string[]) =>
  new Secrets(
    {},
    undefined,
    headers.map((header) => parseSetCookie(header, new URL('https://shop.example/'))),
  );

it('masks a password however it is escaped, and leaves the user', () => {
  const secrets = new Secrets({ user: 'ann', pass: 'a&b_c d/é1' }, undefined, []);
  const spellings = ['a&b_c d/é1', 'a%26b_c+d%2F%C3%A91', 'a&amp;b_c d&#x2F;é1', 'a&b\\_c d\\/é1'];
  expect(secrets.mask({ ann: spellings })).toEqual({ ann: Array(4).fill('***') });
});

it('masks a short password only as a word', () => {
  const base64 = `${'QUJD'.repeat(20)}+tea/`;
  expect(new Secrets({ pw: 'tea' }, undefined, []).mask(['tea, teapot', base64])).toEqual(['***, teapot', base64]);
});

it('masks a cookie that may be data only beside its name', () => {
  const secrets = withCookies('last=blue-kettle', 'sid=7', 'lang=en');
  const data = {
    last: 'blue-kettle',
    slug: 'blue-kettle',
    url: '/?last=blue-kettle',
    echo: 'sid=7; last=blue-kettle; sid=70',
  };
  expect(secrets.mask(data)).toEqual({ ...data, last: '***', echo: 'sid=***; last=***; sid=70' });
});

it('gives back data without a secret as it is', () => {
  const data = { at: new Date(), list: [1n, null], self: {} };
  data.self = data;
  expect(withCookies('sid=0123456789').mask(data)).toBe(data);
});
