import { brotliCompressSync, constants, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { type Handler, html } from '../server.ts';
import { cut, HTML, pour, UNSETTLED } from './bodies.ts';

/** Many chunks long, compressed or not. */
export const LONG_PAGE = html('Compressed') + Array.from({ length: 60_000 }, (_, n) => (n * 7919) % 100_003).join(' ');

const brotli = (bytes: string | Buffer) =>
  brotliCompressSync(bytes, { params: { [constants.BROTLI_PARAM_QUALITY]: 2 } });

/** A gigabyte in a megabyte: gzip members may simply follow each other. */
const gzipBomb = () => Buffer.concat([gzipSync(UNSETTLED), ...Array(1024).fill(gzipSync(Buffer.alloc(2 ** 20, ' ')))]);

const labelled = (coding: string) => ({ ...HTML, 'content-encoding': coding });

function encoded(coding: string, body: () => string | Buffer): Handler {
  return (_, response) => response.writeHead(200, labelled(coding)).end(body());
}

export const compressionRoutes: Record<string, Handler> = {
  '/encoding/gzip': encoded('gzip', () => gzipSync(LONG_PAGE)),
  '/encoding/deflate': encoded('deflate', () => deflateSync(LONG_PAGE)),
  '/encoding/raw-deflate': encoded('deflate', () => deflateRawSync(LONG_PAGE)),
  '/encoding/brotli': encoded('br', () => brotli(LONG_PAGE)),
  '/encoding/twice': encoded('GZIP, br', () => brotli(gzipSync(LONG_PAGE))),
  '/encoding/gzip-as-deflate': encoded('deflate', () => gzipSync(LONG_PAGE)),
  '/encoding/plain-as-gzip': encoded('gzip', () => LONG_PAGE),
  '/encoding/charset-as-coding': encoded('utf-8', () => LONG_PAGE),
  '/encoding/endless-padding': (_, response) =>
    pour(response.writeHead(200, labelled('gzip')), Buffer.concat([gzipSync(LONG_PAGE), Buffer.alloc(8)])),
  '/encoding/uncompressed-length': (_, response) => {
    const page = '<title>Whole</title>'.padEnd(500);
    cut(response.writeHead(200, { ...labelled('gzip'), 'content-length': page.length }), gzipSync(page));
  },
  '/encoding/empty': encoded('gzip', () => ''),
  '/encoding/zstd': encoded('zstd', () => Buffer.from([0x28, 0xb5, 0x2f, 0xfd])),
  '/encoding/thrice': encoded('gzip, gzip, gzip', () => gzipSync(gzipSync(gzipSync(LONG_PAGE)))),
  '/encoding/corrupt': encoded('gzip', () => gzipSync(LONG_PAGE).fill(0xff, 10, 100)),
  '/encoding/unfinished': encoded('gzip', () => gzipSync(LONG_PAGE).subarray(0, 5000)),
  '/encoding/cut': (_, response) =>
    cut(response.writeHead(200, labelled('gzip')), gzipSync(LONG_PAGE).subarray(0, 5000)),
  '/encoding/bomb': encoded('gzip', gzipBomb),
  '/encoding/nested-bomb': encoded('gzip, br', () => brotli(gzipBomb())),
};
