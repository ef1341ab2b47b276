import { firstHeader, type Page } from '@fanfetch/core';
import {
  EncodingSniffer,
  encodingOfMark,
  htmlChunks,
  isAsciiCompatible,
  originalSniffer,
  Scanner,
} from '@fanfetch/html';
import { Candidates, INTEREST } from './candidates.ts';

interface Scan {
  candidates: Candidates;
  /** Of the bytes in `candidates`. */
  encoding: string;
  hasText: boolean;
}

export interface Reading extends Scan {
  /** The encoding that the page's links go by. */
  linkEncoding: string;
}

/**
 * Reads a page as far as its metadata needs. The scan does not wait to learn the encoding, since markup looks the same
 * in nearly all of them. In the few where it does not, the scan starts again, on the page recoded to UTF-8.
 */
export async function readCandidates(page: Page): Promise<Reading> {
  const chunks = htmlChunks(page);
  const sniffer = new EncodingSniffer(firstHeader(page.headers, 'content-type'));
  const original = originalSniffer(page);
  const pass = new Pass();
  let replay: Buffer[] | undefined = [];

  while (!pass.candidates.satisfied) {
    const { done, value: chunk } = await chunks.next();
    if (done) break;
    // The sniffer gets only the bytes that the scan used, since how many more have arrived is chance.
    sniffer.write(chunk.subarray(0, pass.write(chunk)));
    original?.write(chunk);
    replay?.push(chunk);
    if (replay === undefined || !sniffer.pastDeclarations) continue;
    if (!isAsciiCompatible(sniffer.encoding())) break;
    replay = undefined;
  }

  const encoding = sniffer.encoding();
  const scan =
    replay === undefined || isAsciiCompatible(encoding)
      ? pass.finish(encoding)
      : await readRecoded(replay, chunks, encoding);
  return Object.assign(scan, { linkEncoding: original?.encoding() ?? encoding });
}

async function readRecoded(start: Buffer[], rest: AsyncIterable<Buffer>, encoding: string): Promise<Scan> {
  const pass = new Pass();
  const decoder = new TextDecoder(encoding);
  const satisfiedBy = (chunk: Buffer): boolean => {
    pass.write(Buffer.from(decoder.decode(chunk, { stream: true })));
    return pass.candidates.satisfied;
  };
  if (!satisfiedBy(Buffer.concat(start))) {
    for await (const chunk of rest) if (satisfiedBy(chunk)) break;
  }
  return pass.finish('utf-8');
}

/** One scan, from the first byte. */
class Pass {
  readonly candidates = new Candidates();
  readonly #scanner = new Scanner(INTEREST, this.candidates);
  #started = false;

  /** Gives the number of bytes used. */
  write(chunk: Buffer): number {
    const mark = !this.#started && encodingOfMark(chunk) === 'utf-8' ? 3 : 0;
    this.#started = true;
    return mark + this.#scanner.write(mark === 0 ? chunk : chunk.subarray(mark));
  }

  finish(encoding: string): Scan {
    this.#scanner.end();
    return { candidates: this.candidates, encoding, hasText: this.#scanner.sawText || this.candidates.sawText };
  }
}
