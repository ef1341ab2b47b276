import { parseOptions } from '@fanfetch/jobs';
import { expect, test } from 'vitest';
import { buildRequest, maskParams } from './request.ts';

const options = parseOptions({ userAgent: 'agent', headers: { 'X-Key': 'k' }, secretParams: { key: 'a b/c' } });
const task = { url: 'https://ann:p%40ss@a.test/start' };
const requestFor = (url, given = task, stage = options) =>
  buildRequest(given, { url, trail: [], cookies: [], method: 'GET', spentMs: 0 }, new URL(url), stage);

test.each([task.url, 'https://a.test/start'])("sends %s the task's credentials, headers and secrets", async (url) => {
  expect(await requestFor(url)).toEqual({
    url: 'https://a.test/start?key=a+b%2Fc',
    shownUrl: 'https://a.test/start',
    headers: { 'user-agent': 'agent', 'x-key': 'k', authorization: `Basic ${btoa('ann:p@ss')}` },
  });
});

test.each(['https://b.test/', 'https://www.a.test/', 'https://a.test:8443/', 'http://a.test/'])(
  'sends %s none of them',
  async (url) => expect(await requestFor(url)).toEqual({ url, shownUrl: url, headers: { 'user-agent': 'agent' } }),
);

test('sends none to a URL that was discovered on another origin', async () => {
  const url = 'https://b.test/';
  expect(await requestFor(url, { url, foreign: true })).toEqual({
    url,
    shownUrl: url,
    headers: { 'user-agent': 'agent' },
  });
});

test('prefers a given authorization header to the credentials in the URL', async () => {
  const { headers } = await requestFor(task.url, task, parseOptions({ headers: { Authorization: 'Bearer t' } }));
  expect(headers.authorization).toBe('Bearer t');
});

test('neither shows nor repeats a secret that a redirect echoes', async () => {
  expect(await requestFor('https://a.test/next?key=a+b%2Fc&page=2')).toMatchObject({
    url: 'https://a.test/next?page=2&key=a+b%2Fc',
    shownUrl: 'https://a.test/next?page=2',
  });
});

test('masks a secret in each of its encodings', () => {
  expect(maskParams('a b/c, a%20b%2Fc, a+b%2Fc', options)).toBe('***, ***, ***');
});
