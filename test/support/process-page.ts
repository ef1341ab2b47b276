import { type ContentProcessor, type ProcessContext, ResponsePage } from '@fanfetch/core';
import { TextPage } from '@fanfetch/html';

export const PAGE_URL = 'http://site.test/dir/page';

type Body = string | Uint8Array | Iterable<Uint8Array>;

/** A page with these bytes or chunks for a body. Text stands for its UTF-8, which the headers do not give away. */
export function pageOf(body: Body, headers: Record<string, string> = { 'content-type': 'text/html' }) {
  const whole = typeof body === 'string' || body instanceof Uint8Array;
  async function* chunks() {
    yield* whole ? [Buffer.from(body)] : body;
  }
  return new TextPage(new ResponsePage(PAGE_URL, { status: 200, headers, body: chunks() }, 16 * 1024 * 1024));
}

/** Runs a processor on `pageOf(body, headers)`, and gives all that it said. */
export async function processPage<T>(processor: ContentProcessor<T>, body: Body, headers?: Record<string, string>) {
  const said = { warnings: [] as string[], followed: [] as string[], redirect: undefined as string | undefined };
  const context: ProcessContext = {
    signal: new AbortController().signal,
    depth: 0,
    carried: undefined,
    warn: (message) => said.warnings.push(message),
    follow: (url) => said.followed.push(url),
    redirect(url) {
      said.redirect = url;
    },
  };
  const data = await processor.process(pageOf(body, headers), context);
  return { data, ...said };
}

/** Cuts bytes into chunks of these sizes, over and over. */
export function* inChunks(bytes: Uint8Array, sizes: number[]) {
  for (let at = 0, n = 0; at < bytes.length; n++) {
    const end = at + (sizes[n % sizes.length] ?? bytes.length);
    yield bytes.subarray(at, end);
    at = end;
  }
}
