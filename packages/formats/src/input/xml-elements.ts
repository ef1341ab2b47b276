import { UsageError } from '@fanfetch/core';
import { Parser } from 'htmlparser2';
import { MAX_LINE_LENGTH } from './reader.ts';

export interface XmlElement {
  /** Without its prefix. */
  name: string;
  prefix: string;
  attributes: Record<string, string>;
  text: string;
  children: XmlElement[];
  line: number;
}

export interface XmlDocument {
  root?: XmlElement;
  /** The root element was closed: the document is not cut short. */
  complete: boolean;
}

export const MAX_DEPTH = 1000;
/** The longest wanted element, comment or attribute. Each is held in memory until it ends. */
export const MAX_ELEMENT_LENGTH = 16 * 2 ** 20;

/**
 * Streams the elements of the wanted names, each as a small tree, and fills in `document` on the way. The parser
 * forgives what sitemaps and feeds often get wrong, such as a bare `&`, and never expands a DTD's entities.
 */
export async function* xmlElements(
  chunks: AsyncIterable<string>,
  wanted: readonly string[],
  file: string,
  document: XmlDocument = { complete: false },
): AsyncGenerator<XmlElement[]> {
  const found: XmlElement[] = [];
  const open: XmlElement[] = [];
  const lines = new LineCounter();
  let depth = 0;
  let releasedAt = 0;
  let ended = false;
  const parser: Parser = new Parser(
    {
      onopentag(tag, attributes) {
        if (++depth > MAX_DEPTH) throw new UsageError(`${file}: elements are nested more than ${MAX_DEPTH} deep`);
        const colon = tag.indexOf(':') + 1;
        const line = lines.at(parser.endIndex);
        const element = {
          name: tag.slice(colon),
          prefix: tag.slice(0, colon),
          attributes,
          text: '',
          children: [],
          line,
        };
        document.root ??= element;
        open.at(-1)?.children.push(element);
        if (open.length > 0 || wanted.includes(element.name)) open.push(element);
      },
      ontext(text) {
        const element = open.at(-1);
        if (element !== undefined && element.text.length <= MAX_LINE_LENGTH) element.text += text;
      },
      onclosetag() {
        if (ended) return;
        document.complete = --depth === 0;
        const element = open.pop();
        if (open.length > 0) return;
        if (element !== undefined) found.push(element);
        releasedAt = parser.endIndex;
      },
    },
    { xmlMode: true },
  );
  for await (const chunk of chunks) {
    lines.add(chunk);
    parser.write(chunk);
    if (lines.length - releasedAt > MAX_ELEMENT_LENGTH) {
      throw new UsageError(`${file}: an element is longer than ${MAX_ELEMENT_LENGTH} characters`);
    }
    yield found.splice(0);
  }
  ended = true;
  parser.end();
}

/** Children in their parent's namespace, so that `<media:title>` is not taken for the title. */
export function childrenOf(parent: XmlElement, name: string): XmlElement[] {
  return parent.children.filter((child) => child.name === name && child.prefix === parent.prefix);
}

/** Finds the line number of an offset. Offsets must not decrease, and must lie in the latest chunk. */
export class LineCounter {
  length = 0;
  #line = 1;
  #chunk = '';
  #nextBreak = -1;

  add(chunk: string): void {
    this.at(this.length);
    this.#chunk = chunk;
    this.#nextBreak = chunk.indexOf('\n');
    this.length += chunk.length;
  }

  at(offset: number): number {
    while (this.#nextBreak >= 0 && this.#nextBreak < offset - (this.length - this.#chunk.length)) {
      this.#line++;
      this.#nextBreak = this.#chunk.indexOf('\n', this.#nextBreak + 1);
    }
    return this.#line;
  }
}
