import { asBuffer, decodeBody, firstHeader, type Page } from '@fanfetch/core';
import { isHtml } from './html-type.ts';

const NO_BYTES = Buffer.alloc(0);

/**
 * The chunks of a page that is HTML, whatever its Content-Type says. Anything else throws `unsupported_type` after its
 * first bytes. The first chunk is long enough to hold a byte-order mark whole.
 */
export async function* htmlChunks(page: Page): AsyncGenerator<Buffer, void> {
  const contentType = firstHeader(page.headers, 'content-type');
  let start: Buffer | undefined = NO_BYTES;
  for await (const chunk of page.body) {
    if (start === undefined) {
      yield asBuffer(chunk);
      continue;
    }
    start = start.length === 0 ? asBuffer(chunk) : Buffer.concat([start, chunk]);
    if (!isHtml(start, contentType, { complete: false })) continue;
    yield start;
    start = undefined;
  }
  if (start !== undefined && isHtml(start, contentType, { complete: true })) yield start;
}

/** `page.text()` for processors that read only HTML: a PDF or an image is refused without being downloaded. */
export async function htmlText(page: Page): Promise<string> {
  const chunks: Buffer[] = [];
  for await (const chunk of htmlChunks(page)) chunks.push(chunk);
  return decodeBody(Buffer.concat(chunks), firstHeader(page.headers, 'content-type'));
}
