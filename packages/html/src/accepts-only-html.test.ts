import { expect, test } from 'vitest';
import { inChunks, pageOf } from '../../../test/support/process-page.ts';
import { htmlText } from './html-body.ts';

const PAGE = '<!DOCTYPE html><title>A page</title><p>With some text';
const headersOf = (type?: string): Record<string, string> => (type ? { 'content-type': type } : {});

test.each([
  [undefined, PAGE],
  ['text/plain', PAGE],
  ['application/octet-stream', PAGE],
  ['application/json', PAGE],
  ['application/pdf', PAGE],
  ['image/png', `\n\n <!-- <svg> -->${PAGE}`],
  ['text/xml', '<?xml version="1.0"?>\n<html xmlns="http://www.w3.org/1999/xhtml"></html>'],
  [undefined, `Notice: undefined index\n${PAGE}`],
  [undefined, `<!--${'licence '.repeat(200)}-->${PAGE}`],
  [undefined, '<title>T</title>'],
  [undefined, ''],
  ['TEXT/HTML, text/html', 'only text'],
])('HTML is read when labelled %s: %j', async (type, body) => {
  for (const sizes of [[], [1]]) {
    expect(await htmlText(pageOf(inChunks(Buffer.from(body), sizes), headersOf(type)))).toBe(body);
  }
});

test('UTF-16 is not taken for binary data', async () => {
  expect(await htmlText(pageOf(Buffer.from(`\ufeff\n${PAGE}`, 'utf16le'), {}))).toBe(`\n${PAGE}`);
});

test.each([
  ['application/pdf', '%PDF-1.7\n', 'application/pdf, not HTML; check it with `options.statusOnly`'],
  ['text/html', '%PDF-1.7\n', 'a PDF'],
  [undefined, '\x89PNG\r\n\x1a\n', 'an image'],
  ['text/html', '\xff\xd8\xff\xe0', 'an image'],
  ['text/html', 'PK\x03\x04<html>', 'binary data'],
  ['image/svg+xml', '<?xml version="1.0"?><svg><title>Icon</title>', 'image/svg+xml'],
  ['application/rss+xml', '<rss><channel><title>Feed</title>', 'application/rss+xml'],
  ['application/json', '{"html": "<p>Text</p>"', 'application/json, not HTML; read it with `options.query`'],
  ['text/plain; charset=utf-8', 'Some notes', 'text/plain'],
  [undefined, 'Some notes', 'of an unknown type'],
])('%s starting %j is refused within a kilobyte', async (type, start, named) => {
  let sent = 0;
  function* endless() {
    yield* inChunks(Buffer.from(start, 'latin1'), [1]);
    for (; ; sent++) yield Buffer.from('x');
  }
  await expect(htmlText(pageOf(endless(), headersOf(type)))).rejects.toMatchObject({
    code: 'unsupported_type',
    retryable: false,
    message: expect.stringContaining(`the response is ${named}`),
  });
  expect(sent).toBeLessThan(1024);
});
