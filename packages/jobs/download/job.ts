import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import type { JobDefinition } from '../definition.ts';

/**
 * Hands the body itself back, for input that is read from a URL. It is gzipped, unless it already is, and in base64,
 * since a result is JSON and may pass through Redis.
 */
export const downloadJob: JobDefinition<{ gzip: string }> = {
  name: 'download',
  async process(page) {
    const bytes = await page.bytes();
    const packed = bytes[0] === 0x1f && bytes[1] === 0x8b ? Buffer.from(bytes) : await promisify(gzip)(bytes);
    return { gzip: packed.toString('base64') };
  },
};
