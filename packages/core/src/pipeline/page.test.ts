import { Readable } from 'node:stream';
import { TextPage } from '@fanfetch/html';
import { expect, test, vi } from 'vitest';
import { ResponsePage } from './page.ts';

const pageOf = (response, maxBytes = 100) => new ResponsePage('http://a.test/', { status: 200, ...response }, maxBytes);
const chunked = (...pieces) => Readable.from(pieces.map((piece) => Buffer.from(piece)));

test.each([
  ['text', 'café', 'text/html; charset=windows-1251'],
  ['bytes', Buffer.from('café'), 'text/html'],
  ['chunks', chunked('ca', 'fé'), 'text/html'],
])('reads a body of %s, as often as asked', async (_, body, type) => {
  const page = new TextPage(pageOf({ body, headers: { 'content-type': type } }));
  expect([await page.text(), await page.text()]).toEqual(['café', 'café']);
});

test("takes fetch's Headers, keeping cookies apart", () => {
  const headers = new Headers([
    ['Set-Cookie', 'a=1'],
    ['Set-Cookie', 'b=2'],
    ['ETag', 'x'],
  ]);
  expect(pageOf({ headers }).headers).toEqual({ etag: 'x', 'set-cookie': ['a=1', 'b=2'] });
});

test('accepts a body of exactly the limit', async () => {
  expect(await new TextPage(pageOf({ body: chunked('123', '45') }, 5)).text()).toBe('12345');
});

test.each([[['1234567']], [['123', '4567']], [['12345', '67']]])(
  'gives %j up to the limit, and then fails',
  async (pieces) => {
    let seen = '';
    await expect(async () => {
      for await (const chunk of pageOf({ body: chunked(...pieces) }, 5).body) seen += chunk;
    }).rejects.toMatchObject({ code: 'too_large', retryable: false });
    expect(seen).toBe('12345');
  },
);

test("reports any fetcher's broken body as truncated", async () => {
  const cause = new Error('reset');
  const page = pageOf({ body: chunked('a').destroy(cause) });
  await expect(page.bytes()).rejects.toMatchObject({ code: 'truncated', retryable: true, cause });
});

test('discards once, and survives a failure to', async () => {
  const discard = vi.fn().mockRejectedValue(new Error('already closed'));
  const page = pageOf({ discard });
  await page.discard();
  await page.discard();
  expect(discard).toHaveBeenCalledOnce();
});
