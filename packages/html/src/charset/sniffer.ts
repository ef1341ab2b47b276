import { isUtf8 } from 'node:buffer';
import { encodingOfContentType, encodingOfMark } from './labels.ts';
import { encodingOfXmlDeclaration, PRESCAN_BYTES, prescan } from './prescan.ts';

/** How many bytes at the start of a body are kept and searched for a meta tag. */
const WINDOW_BYTES = 256 * 1024;
const MARK_BYTES = 3;

/**
 * Finds a body's encoding as a browser does: byte-order mark, header, meta tag, XML declaration. With none of them it
 * is UTF-8 if the bytes are valid UTF-8, else windows-1252. The answer depends on the bytes written, not their chunks.
 */
export class EncodingSniffer {
  readonly #ofHeader: string | undefined;
  readonly #labelledHtml: boolean;
  readonly #window: Uint8Array[] = [];
  readonly #utf8 = new Utf8Check();
  #size = 0;

  constructor(contentType: string | undefined) {
    this.#ofHeader = encodingOfContentType(contentType);
    this.#labelledHtml = /html/i.test(contentType ?? '');
  }

  /** True once further bytes cannot declare an encoding. They can still show that an undeclared body is not UTF-8. */
  get pastDeclarations(): boolean {
    return this.#size >= (this.#ofHeader === undefined ? WINDOW_BYTES : MARK_BYTES);
  }

  write(chunk: Uint8Array): void {
    if (!this.pastDeclarations) this.#window.push(chunk);
    if (this.#ofHeader === undefined) this.#utf8.write(chunk);
    this.#size += chunk.length;
  }

  /** The encoding of the bytes written so far, as a WHATWG name in lower case. */
  encoding(): string {
    const [first] = this.#window;
    const start = first !== undefined && first.length >= MARK_BYTES ? first : this.#start(MARK_BYTES);
    const declared = encodingOfMark(start) ?? this.#ofHeader ?? this.#ofMarkup();
    return declared ?? (this.#utf8.valid ? 'utf-8' : 'windows-1252');
  }

  #ofMarkup(): string | undefined {
    const start = this.#start(PRESCAN_BYTES).toString('latin1');
    // Search only a body that is labelled as HTML or starts with a tag: JSON and plain text may quote a meta tag.
    if (!this.#labelledHtml && !start.trimStart().startsWith('<')) return undefined;
    // Search ever longer prefixes: the tag is nearly always early, and copying the whole window costs more than the
    // search.
    for (let length = PRESCAN_BYTES; length <= WINDOW_BYTES; length *= 4) {
      const { encoding, final } = prescan(this.#start(length).toString('latin1'));
      if (encoding !== undefined) return encoding;
      if (final || length >= this.#size) break;
    }
    return encodingOfXmlDeclaration(start);
  }

  #start(length: number): Buffer {
    return Buffer.concat(this.#window, Math.min(length, this.#size));
  }
}

const NO_BYTES = new Uint8Array();

/** Tells whether a stream is valid UTF-8, wherever its chunks divide the characters. */
class Utf8Check {
  #validSoFar = true;
  #unfinished: Uint8Array = NO_BYTES;

  get valid(): boolean {
    return this.#validSoFar && this.#unfinished.length === 0;
  }

  write(chunk: Uint8Array): void {
    if (!this.#validSoFar) return;
    const bytes = this.#unfinished.length === 0 ? chunk : Buffer.concat([this.#unfinished, chunk]);
    const whole = bytes.length - unfinishedLength(bytes);
    this.#validSoFar = isUtf8(bytes.subarray(0, whole));
    this.#unfinished = bytes.subarray(whole);
  }
}

function unfinishedLength(bytes: Uint8Array): number {
  if ((bytes.at(-1) ?? 0) >= 0xc0) return 1;
  if ((bytes.at(-2) ?? 0) >= 0xe0) return 2;
  return (bytes.at(-3) ?? 0) >= 0xf0 ? 3 : 0;
}
