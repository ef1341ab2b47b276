import { UrlError } from '@fanfetch/core';
import type { ByteSource } from './compressed-input.ts';
import { Decompressor, type DecompressorOptions } from './decompressor.ts';

export const ACCEPT_ENCODING = 'gzip, deflate, br';

/**
 * The most compression layers accepted. Compressing twice is a common mistake; more is treated as a decompression bomb.
 */
const MAX_LAYERS = 2;
const SUPPORTED: ReadonlySet<string> = new Set(['gzip', 'x-gzip', 'deflate', 'br']);
const UNSUPPORTED: ReadonlySet<string> = new Set(['zstd', 'compress', 'x-compress', 'dcb', 'dcz']);

/** Undoes a `Content-Encoding`. As in browsers, a label that names no compression, such as `utf-8`, is ignored. */
export function decompress(source: ByteSource, header: string | string[], options?: DecompressorOptions): ByteSource {
  const labels = String(header)
    .toLowerCase()
    .split(/[\s,]+/);
  const unsupported = labels.find((label) => UNSUPPORTED.has(label));
  if (unsupported !== undefined) {
    throw new UrlError('protocol', `the body is compressed with ${unsupported}; only ${ACCEPT_ENCODING} can be read`);
  }
  const codings = labels.filter((label) => SUPPORTED.has(label));
  if (codings.length > MAX_LAYERS) throw new UrlError('protocol', `the body is compressed ${codings.length} times`);
  return codings.reduceRight((inner, coding) => new Decompressor(inner, coding, options), source);
}
