import { readFileSync } from 'node:fs';
import { relative, resolve, sep } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { UsageError } from '@fanfetch/core';
import { decodeText, fileError } from '@fanfetch/formats';
import { decodeDocument, loadLinkEncoder } from '@fanfetch/html';
import { type DocumentKind, documentKindOf, type LinkDocument, withEncodedLinks } from '../documents/document.ts';
import { readDocument } from '../thread.ts';

/** The path that stands for stdin. It is in the working folder, so that relative links start there. */
export const STDIN = resolve('-');

const OPENS_AS_HTML = /^\s*<(?:!doctype\s+html|html[\s>])/i;

export interface TextOptions {
  /** The encoding of files that have no byte-order mark. */
  encoding?: string | undefined;
  /** Tells the user of a guess that was made. */
  notify(message: string): void;
}

/** A path as reports give it: from the working folder, with forward slashes. */
export function nameOf(path: string): string {
  return relative('', path).replaceAll(sep, '/') || '.';
}

export async function readText(path: string, options: TextOptions): Promise<string> {
  return (await readFile(path, options)).text;
}

/** Reads a file as text. HTML is decoded as a browser would, which gives `encoding`, and anything else as a list is. */
export async function readFile(
  path: string,
  options: TextOptions,
  kind?: DocumentKind,
): Promise<{ text: string; encoding?: string }> {
  const name = nameOf(path);
  let bytes: Buffer;
  try {
    // Synchronous, since nothing else is under way and the files are small.
    bytes = path === STDIN ? await buffer(process.stdin) : readFileSync(path);
  } catch (thrown) {
    throw fileError('read', name, thrown);
  }
  const asBrowser = kind === 'html' && options.encoding === undefined && !bytes.subarray(0, 4).includes(0);
  if (asBrowser) return decodeDocument(bytes, undefined);
  const text = await decodeText(bytes, { ...options, name });
  if (kind === undefined && text.slice(0, 1024).includes('\0')) {
    throw new UsageError(`cannot read ${name}: it is not a text file`);
  }
  return { text };
}

/** Parses each file once, whether for its links or for its anchors. */
export class Documents {
  readonly #options: TextOptions;
  readonly #read = new Map<string, LinkDocument>();

  constructor(options: TextOptions) {
    this.#options = options;
  }

  /**
   * Parses a file. One with no known extension is HTML if it opens as HTML, and otherwise Markdown, which also finds
   * the bare links of plain text.
   */
  async read(path: string): Promise<LinkDocument> {
    const known = this.#read.get(path);
    if (known) return known;
    const named = documentKindOf(path);
    const { text, encoding } = await readFile(path, this.#options, named);
    const kind = named ?? (OPENS_AS_HTML.test(text) ? 'html' : 'markdown');
    const document = readDocument({ kind, text, mdx: /\.mdx$/i.test(path) });
    if (encoding !== undefined) withEncodedLinks(document, await loadLinkEncoder(encoding));
    this.#read.set(path, document);
    return document;
  }
}
