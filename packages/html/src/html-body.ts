import {
  firstHeader,
  mention,
  ORIGINAL_TYPE_HEADER,
  type Page,
  type RawPage,
  type ResponseHeaders,
  ResponsePage,
  UrlError,
} from '@fanfetch/core';
import { asBuffer, type DecodedText, decodeBody, decodeDocument } from './charset/decode.ts';
import { encodingOfContentType, encodingOfMark } from './charset/labels.ts';
import { EncodingSniffer } from './charset/sniffer.ts';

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
  return (await htmlDocument(page)).text;
}

/** `htmlText`, together with the encoding for the page's links. */
export async function htmlDocument(page: Page): Promise<DecodedText> {
  const chunks: Buffer[] = [];
  for await (const chunk of htmlChunks(page)) chunks.push(chunk);
  const bytes = Buffer.concat(chunks);
  const document = await decodeDocument(bytes, firstHeader(page.headers, 'content-type'));
  const original = originalSniffer(page);
  original?.write(bytes);
  return original ? { text: document.text, encoding: original.encoding() } : document;
}

/**
 * For a page that its fetcher gave as text, as a browser does: a sniffer for the encoding that the page declared. Its
 * bytes are UTF-8 by now, but its links still go by that encoding.
 */
export function originalSniffer({ headers }: Pick<Page, 'headers'>): EncodingSniffer | undefined {
  const type = firstHeader(headers, ORIGINAL_TYPE_HEADER);
  return type === undefined ? undefined : new EncodingSniffer(type);
}

const SIGNATURE_BYTES = 32;
const SNIFF_BYTES = 1024;

const HTML_TYPES: ReadonlySet<string> = new Set(['text/html', 'application/xhtml+xml']);
const SIGNATURES: readonly (readonly [string, RegExp])[] = [
  ['a PDF', /^%PDF-/],
  ['an image', /^(?:\x89PNG|\xff\xd8\xff|GIF8[79]a|RIFF.{4}WEBP)/s],
  // biome-ignore lint/suspicious/noControlCharactersInRegex: control bytes are what tells binary data from text
  ['binary data', /^[^<]*[\0-\x08\x0e-\x1a\x1c-\x1f]/],
];
/** The first element or doctype, after any comments, XML declaration or stray text such as a script's warning. */
const FIRST_TAG = /^(?!\s*[[{"])(?:[^<]|<\?[^>]*>|<!--(?:(?!-->).)*-->)*<(?:!doctype\s+)?([a-z][\w:-]*)[\s/>]/is;
const OPENS_HTML =
  /^(?:html|head|body|title|meta|link|base|script|style|div|span|p|a|b|br|h[1-6]|ul|ol|img|pre|font|center|table|form|iframe|frameset|header|nav|main|section|article)$/i;

interface Judging {
  /** No more bytes will come. */
  complete: boolean;
  /** What the job can read, for the error's message. */
  readable?: string;
}

/**
 * Judges a body by its first bytes and its Content-Type, trusting the bytes more. True for HTML, and false while it is
 * too early to say; anything else throws `unsupported_type`. More bytes never change a verdict.
 */
function isHtml(start: Buffer, contentType: string | undefined, { complete, readable = 'HTML' }: Judging): boolean {
  if (start.length < SIGNATURE_BYTES && !complete) return false;
  const type = contentType?.split(/[;,]/, 1)[0]?.trim().toLowerCase() ?? '';
  const encoding = encodingOfMark(start) ?? encodingOfContentType(contentType);

  const signature = peek(start, SIGNATURE_BYTES, encoding);
  const found = SIGNATURES.find(([, pattern]) => pattern.test(signature))?.[0];
  if (found !== undefined) throw unsupported(type === '' || HTML_TYPES.has(type) ? found : type, readable);
  if (HTML_TYPES.has(type)) return true;

  const text = peek(start, SNIFF_BYTES, encoding);
  const firstTag = FIRST_TAG.exec(text)?.[1];
  if (firstTag !== undefined && OPENS_HTML.test(firstTag)) return true;
  if (firstTag === undefined && start.length < SNIFF_BYTES && !complete) return false;
  // Accept a body whose leading comment, such as a licence, fills all the sniffed bytes, and an empty one with no type.
  if (firstTag === undefined && !type.includes('xml') && text.trimStart().startsWith('<!--')) return true;
  if (type === '' && text.trim() === '') return true;
  throw unsupported(type || 'of an unknown type', readable);
}

/** Throws `unsupported_type` unless a body is HTML. `start` is its first kilobyte, or all of a shorter one. */
export function requireHtml(start: Buffer, contentType: string | undefined, readable: string): void {
  isHtml(start, contentType, { complete: true, readable });
}

function peek(bytes: Buffer, length: number, encoding: string | undefined): string {
  if (encoding?.startsWith('utf-16')) return new TextDecoder(encoding).decode(bytes.subarray(0, length));
  return bytes.toString('latin1', encodingOfMark(bytes) === 'utf-8' ? 3 : 0, length);
}

function unsupported(kind: string, readable: string): UrlError {
  const remedy = kind.endsWith('json') ? `read it with ${mention('query')}` : `check it with ${mention('statusOnly')}`;
  return new UrlError('unsupported_type', `the response is ${kind.slice(0, 100)}, not ${readable}; ${remedy}`);
}

/** Whether `htmlChunks` or another reader refused a body for its type. */
export function isUnsupported(thrown: unknown): thrown is UrlError {
  return thrown instanceof UrlError && thrown.code === 'unsupported_type';
}

/** Adds `text()` to a raw page. It decodes the body with the charset that a browser would use. */
export class TextPage implements Page {
  readonly url: string;
  readonly status: number;
  readonly headers: ResponseHeaders;
  readonly #raw: RawPage;

  constructor(raw: RawPage) {
    this.url = raw.url;
    this.status = raw.status;
    this.headers = raw.headers;
    this.#raw = raw;
  }

  get body(): AsyncIterable<Uint8Array> {
    return this.#raw.body;
  }

  bytes(): Promise<Uint8Array> {
    return this.#raw.bytes();
  }

  async text(): Promise<string> {
    return decodeBody(await this.bytes(), firstHeader(this.headers, 'content-type'));
  }
}

/** Each call gives the page from its start, while the server is read once, and only as far as anyone asks. */
export function rereadable(page: Page): () => Page {
  const source = page.body[Symbol.asyncIterator]();
  const reads: Promise<IteratorResult<Uint8Array>>[] = [];
  async function* body(): AsyncGenerator<Uint8Array> {
    for (let index = 0; ; index++) {
      const read = reads[index] ?? source.next();
      reads[index] = read;
      const { done, value } = await read;
      if (done) return;
      yield value;
    }
  }
  const { url, status, headers } = page;
  return () => new TextPage(new ResponsePage(url, { status, headers, body: body() }, Number.POSITIVE_INFINITY));
}
