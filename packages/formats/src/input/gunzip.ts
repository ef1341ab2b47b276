import { formatSize, UrlError, UsageError } from '@fanfetch/core';
import type { ReadContext } from './reader.ts';

/** Unpacks a gzip file by the rules for compressed responses. One that is whole but untidy is read, with a notice. */
export async function* gunzip(
  bytes: AsyncIterable<Buffer>,
  { name, notify }: ReadContext,
  maxBytes: number,
): AsyncGenerator<Buffer> {
  const { Decompressor } = await import('@fanfetch/http');
  const chunks = bytes[Symbol.asyncIterator]();
  const unpacked = new Decompressor({ read: async () => (await chunks.next()).value }, 'gzip', {
    onFault: (fault) => notify(`${name} has ${fault}`),
  });
  let size = 0;
  try {
    for (let chunk = await unpacked.read(); chunk !== undefined; chunk = await unpacked.read()) {
      size += chunk.length;
      if (size > maxBytes) throw new UsageError(`${name} unpacks to more than ${formatSize(maxBytes)}`);
      yield chunk;
    }
  } catch (thrown) {
    // Give zlib's own words, since those of the error are about a response's body.
    throw thrown instanceof UrlError ? thrown.cause : thrown;
  } finally {
    unpacked.destroy();
    await chunks.return?.();
  }
}
