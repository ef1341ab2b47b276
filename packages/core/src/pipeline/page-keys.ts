import { createHash } from 'node:crypto';
import type { Task } from '../model/task.ts';
import type { ProcessContext, RawPage, StageProcessor } from '../ports/processor.ts';
import { digest } from '../ports/store.ts';
import type { CacheEntry } from './cache.ts';
import { ResponsePage } from './page.ts';

/** 96 bits, which tell the pages of the largest batch apart. */
const KEY_LENGTH = 16;

/** The keys by which an engine knows a page again: one for its final URL, and one for its bytes. */
export function pageKeysOf({ stage, post }: Task, { conclusion, bodyDigest }: CacheEntry): string[] | undefined {
  if (conclusion.outcome !== 'ok') return undefined;
  // The answer to a POST is not the page at its URL.
  return [post ? null : conclusion.finalUrl, bodyDigest].flatMap((mark) =>
    mark ? digest([stage, mark]).slice(0, KEY_LENGTH) : [],
  );
}

/** Hashes the bodies that a processor reads during one attempt. */
export class BodyHasher {
  /** Takes the place of the stage's processor. */
  readonly processor: StageProcessor;
  /** Of the last page, if it was read to its end. Empty bodies and error pages have none, since many pages share them. */
  digest: string | undefined;

  constructor(inner: StageProcessor) {
    this.processor = { ...inner, process: (page, context) => this.#process(inner, page, context) };
  }

  async #process(inner: StageProcessor, page: RawPage, context: ProcessContext): Promise<unknown> {
    const { url, status, headers } = page;
    const hash = createHash('sha256');
    let [size, whole] = [0, false];
    async function* chunks(): AsyncGenerator<Uint8Array> {
      for await (const chunk of page.body) {
        hash.update(chunk);
        size += chunk.length;
        yield chunk;
      }
      whole = true;
    }
    this.digest = undefined;
    const hashed = new ResponsePage(url, { status, headers, body: chunks() }, Number.POSITIVE_INFINITY);
    const data = await inner.process(hashed, context);
    if (whole && size > 0 && status < 300) this.digest = hash.digest('base64url');
    return data;
  }
}
