import { text } from 'node:stream/consumers';
import { brotliCompressSync, constants, deflateSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { failureOf, loopbackFetcher } from '../../../test/support/fetcher.ts';
import { serve } from '../../../test/support/server.ts';
import { decompress } from './decompress.ts';
import { ResponseFilter } from './response-filter.ts';

const OK = 'HTTP/1.1 200 OK\r\n';
const SIZED = 'Content-Length: 5\r\n\r\nhello';
const CHUNKED = 'Transfer-Encoding: chunked\r\n\r\n';

/** Responses that Chromium reads as `hello`, with words of the warning and the headers that matter. */
const SLOPPY = [
  ['folded', `${OK}X: a\r\n \tb\r\n${SIZED}`, { x: 'a b' }],
  ['CRLF', `${OK}X: a\r\n${SIZED}`.replaceAll('\r', ''), { x: 'a' }],
  ['CRLF', `${OK}X: \xc3\xa0\rY: b\r\n${SIZED}`, { x: '\xc3\xa0', y: 'b' }],
  ['CRLF', `${OK}${CHUNKED}2\nhe\n3\nllo\n0\n\n`, {}],
  ['cookie', `${OK}Set-Cookie: a=\x01\r\nSet-Cookie: b=2\r\n${SIZED}`, { 'set-cookie': 'b=2' }],
  ['control', `${OK}X: a\x7fb\r\nLocation: /\x01\r\n${SIZED}`, { x: 'a b', location: '/%01' }],
  ['100 Continue', `HTTP/1.1 100 Continue\r\nX: early\r\n\r\n${OK}X: a\r\n${SIZED}`, { x: 'a' }],
  ['no header', `${OK}junk\r\nA B: c\r\n: d\r\n${SIZED}`, {}],
  ["header's name", `${OK}X : a\r\n${SIZED}`, { x: 'a' }],
  ['status line', `\xef\xbb\xbfhttp/2  200ok\r\n${SIZED}`, {}],
  ['more than once', `${OK}Content-Length: 5, 5\r\n${SIZED}`, { 'content-length': '5' }],
  ['both', `${OK}Content-Length: 99\r\n${CHUNKED}5\r\nhello\r\n0\r\n\r\n`, {}],
  ["chunk's size", `${OK}${CHUNKED}5  \r\nhello\r\n0\r\nbad trailer\r\n\r\n`, {}],
];

/** A server that answers with these bytes. It closes the connection only if told to. */
const serveRaw = (bytes, close = false) => serve(({ socket }) => socket[close ? 'end' : 'write'](bytes, 'latin1'));

async function read(bytes, close) {
  const response = await loopbackFetcher().fetch((await serveRaw(bytes, close)).url());
  return { status: response.status, body: await text(response.body), warnings: response.warnings };
}

describe('a response that browsers read', () => {
  test.each([...SLOPPY, ['more bytes', `${OK}${SIZED}, and more`, {}]])(
    'is read with a warning (%s), on a connection that is not used again',
    async (words, bytes, headers) => {
      const server = await serveRaw(bytes);
      const fetcher = loopbackFetcher();
      for (const count of [1, 2]) {
        const response = await fetcher.fetch(server.url());
        expect(await text(response.body)).toBe('hello');
        expect(response).toMatchObject({ status: 200, headers, warnings: [expect.stringContaining(words)] });
        expect([server.arrivals.length, server.stats.connections]).toEqual([count, count]);
      }
    },
  );

  test.each([
    [`${OK}Content-Length: five\r\n\r\nhello`, 200, 'hello', 1],
    ['HTTP/1.1 302 Found\r\nLocation: /\r\n', 302, '', 1],
    ['HTTP/1.1 204 No Content\r\nContent-Length: 5\r\n\r\n', 204, '', 0],
    [`\r\n${OK}${CHUNKED}5;name=value\r\nhello\r\n0\r\nTrailer: 1\r\n\r\n\r\n`, 200, 'hello', 0],
  ])('%j is read', async (bytes, status, body, length) => {
    expect(await read(bytes, true)).toMatchObject({ status, body, warnings: { length } });
  });

  test('is repaired alike however it is cut up', () => {
    const filtered = (pieces) => {
      const seen = { output: '', faults: [] };
      const filter = new ResponseFilter((bytes) => (seen.output += bytes.toString('latin1')), false);
      filter.expect('GET', { onFault: (fault) => seen.faults.push(fault) });
      for (const piece of pieces) filter.write(Buffer.from(piece, 'latin1'));
      return seen;
    };
    const property = fc.property(fc.constantFrom(...SLOPPY), fc.integer({ min: 1, max: 60 }), ([, bytes], step) => {
      expect(filtered(bytes.match(new RegExp(`.{1,${step}}`, 'gs')))).toEqual(filtered([bytes]));
    });
    fc.assert(property, { seed: 1, numRuns: 400 });
  });
});

test.each([`${OK}${SIZED}`, `${OK}${CHUNKED}5\r\nhello\r\n0\r\n\r\n`])('%j passes in its own buffer', (bytes) => {
  const [input, output] = [Buffer.from(bytes), []];
  const filter = new ResponseFilter((piece) => output.push(piece), false);
  filter.expect('GET', {});
  filter.write(input);
  expect(output.map((piece) => piece === input)).toEqual([true]);
});

test.each([
  [`${OK}Content-Length: 4\r\n${SIZED}`, 'protocol', 'two different Content-Length'],
  ['HTTP/1.1 200 OK\nContent-Length: 4, 5\n\nhello', 'protocol', 'two different Content-Length'],
  ['no\r\n', 'protocol', 'invalid HTTP'],
  ['HTTP/1.1 200 OK\nContent-Length: 9\n\nhello', 'truncated', 'ended before'],
  [`${OK}${CHUNKED}5\nhello\n`, 'truncated', 'ended before'],
  [`${OK}Content-Ty`, 'connect', 'without an answer'],
])('%j fails as %s', async (bytes, code, words) => {
  const error = await failureOf(loopbackFetcher(), (await serveRaw(bytes, true)).url());
  expect(error).toMatchObject({ code, message: expect.stringContaining(words) });
});

describe('compressed data', () => {
  const PAGE = 'hello '.repeat(100);
  const [GZIP, ZLIB, BROTLI] = [gzipSync, deflateSync, brotliCompressSync].map((pack) => pack(PAGE).toString('latin1'));
  const FLUSHED = gzipSync(PAGE, { finishFlush: constants.Z_SYNC_FLUSH }).toString('latin1');
  const encoded = (coding, body, length = body.length) =>
    `${OK}Content-Encoding: ${coding}\r\nContent-Length: ${length}\r\n\r\n${body}`;

  test.each([
    ['uncompressed size', encoded('gzip', GZIP, PAGE.length), false],
    ['uncompressed size', encoded('deflate', ZLIB, PAGE.length), false],
    ['uncompressed size', encoded('br', BROTLI, PAGE.length), true],
    ['less than it announced', `${OK}Content-Encoding: gzip\r\n${CHUNKED}${GZIP.length.toString(16)}\r\n${GZIP}`, true],
    ['more bytes', encoded('gzip', GZIP, 20), false],
    ['stray bytes', encoded('gzip', `${GZIP}\n<!-- 3 ms -->`), false],
    ['stray bytes', encoded('br', `${BROTLI}\n`), false],
    ['trailer', encoded('gzip', GZIP.slice(0, -8)), false],
    ['trailer', encoded('deflate', ZLIB.slice(0, -4)), false],
    ['last block', encoded('gzip', FLUSHED), false],
  ])('that is whole is read with a warning: %s', async (words, bytes, close) => {
    expect(await read(bytes, close)).toMatchObject({ body: PAGE, warnings: [expect.stringContaining(words)] });
  });

  test.each([
    ['in its data', encoded('gzip', GZIP.slice(0, -12), PAGE.length)],
    ['in its trailer', encoded('gzip', GZIP.slice(0, -2), GZIP.length)],
    ['after a flush', encoded('gzip', FLUSHED, PAGE.length)],
    ['after a flush, with no length', `${OK}Content-Encoding: gzip\r\n\r\n${FLUSHED}`],
    ['between members', encoded('gzip', GZIP + GZIP, 3 * GZIP.length)],
    ["in a member's header", encoded('gzip', `${GZIP}\x1f`)],
  ])('that is cut %s is truncated', async (_, bytes) => {
    await expect(read(bytes, true)).rejects.toMatchObject({ code: 'truncated' });
  });

  test.each([
    ['gzip', `${GZIP.slice(0, -8)}crc!${GZIP.slice(-4)}`],
    ['deflate', `${ZLIB.slice(0, -4)}sum!`],
  ])('as %s is refused if its checksum is wrong', async (coding, body) => {
    await expect(read(encoded(coding, body))).rejects.toMatchObject({ code: 'protocol' });
  });

  test('is read through every optional field of a header, and all members, a byte at a time', async () => {
    const named = `\x1f\x8b\x08\x1e${GZIP.slice(4, 10)}\x02\0\0\0name\0comment\0ck${GZIP.slice(10)}`;
    const pieces = [...(named + GZIP)].map((byte) => Buffer.from(byte, 'latin1'));
    const source = decompress({ read: async () => pieces.shift() }, 'gzip');
    let output = '';
    for (let chunk = await source.read(); chunk; chunk = await source.read()) output += chunk;
    expect(output).toBe(PAGE + PAGE);
  });
});
