import { UsageError } from '@fanfetch/core';
import { Parser } from 'htmlparser2';
import { type Entries, type Entry, MAX_LINE_LENGTH, type ReadContext } from './reader.ts';
import { isSameName } from './url-column.ts';
import { LineCounter, MAX_DEPTH, MAX_ELEMENT_LENGTH } from './xml-elements.ts';

/** The attributes of an OPML outline that may hold its URL, best first. */
const OUTLINE_URLS = ['xmlUrl', 'url', 'htmlUrl'];

/**
 * Reads a tree of folders and links: a browser's exported bookmarks, which are HTML, or OPML or XBEL. A link is given
 * when its element ends, so no folder is held in memory.
 */
export async function* readBookmarks(
  chunks: AsyncIterable<string>,
  syntax: 'html' | 'xml',
  context: ReadContext,
): Entries {
  const { name } = context;
  const tree = new Tree(context);
  const lines = new LineCounter();
  let depth = 0;
  let releasedAt = 0;
  const parser: Parser = new Parser(
    {
      onopentag(tag, attributes) {
        if (++depth > MAX_DEPTH) throw new UsageError(`${name}: elements are nested more than ${MAX_DEPTH} deep`);
        releasedAt = parser.endIndex;
        tree.open(tag, attributes, `${name}:${lines.at(parser.endIndex)}`);
      },
      ontext: (text) => tree.addText(text),
      onclosetag(tag) {
        depth--;
        tree.close(tag);
      },
    },
    { xmlMode: syntax === 'xml', lowerCaseTags: true, lowerCaseAttributeNames: true },
  );
  for await (const chunk of chunks) {
    lines.add(chunk);
    parser.write(chunk);
    if (lines.length - releasedAt > MAX_ELEMENT_LENGTH) {
      throw new UsageError(`${name}: an element is longer than ${MAX_ELEMENT_LENGTH} characters`);
    }
    yield tree.entries.splice(0);
  }
  if (syntax === 'xml' ? depth > 0 : tree.hasOpenFolder) {
    yield [{ url: name, source: name, problem: 'the file is cut short, so URLs may be missing' }];
  }
}

/** Follows the tags of the three formats, and gathers an entry for each link. */
class Tree {
  readonly entries: Entry[] = [];
  readonly #column: string | undefined;
  readonly #folders: string[] = [];
  /** The text since the last tag that opens a title. */
  #text = '';
  /** In HTML, the heading of the list that comes next. */
  #heading = '';
  #link: { url: string; source: string; title?: string; tags: string | undefined } | undefined;

  constructor({ column }: ReadContext) {
    this.#column = OUTLINE_URLS.find((key) => isSameName(key, column ?? ''));
  }

  get hasOpenFolder(): boolean {
    return this.#folders.length > 0;
  }

  open(tag: string, attributes: Record<string, string>, source: string): void {
    const { href, tags } = attributes;
    if (tag === 'a' || tag === 'h3' || tag === 'title') this.#text = '';
    if (tag === 'outline') this.#openOutline(attributes, source);
    else if (tag === 'dl' || tag === 'folder') this.#folders.push(this.#heading);
    else if ((tag === 'a' || tag === 'bookmark') && href !== undefined) this.#link = { url: href, source, tags };
    if (tag === 'dl') this.#heading = '';
  }

  addText(text: string): void {
    if (this.#text.length <= MAX_LINE_LENGTH) this.#text += text;
  }

  close(tag: string): void {
    const text = this.#text.trim();
    if (tag === 'h3') this.#heading = text;
    else if (tag === 'dl' || tag === 'folder' || tag === 'outline') this.#folders.pop();
    else if (tag === 'title' && this.#link) this.#link.title = text;
    else if (tag === 'title' && this.hasOpenFolder) this.#folders[this.#folders.length - 1] = text;
    else if ((tag === 'a' || tag === 'bookmark') && this.#link) {
      const { url, source, title = tag === 'a' ? text : '', tags } = this.#link;
      this.#add(url, source, { title, tags });
      this.#link = undefined;
    }
  }

  #openOutline(attributes: Record<string, string>, source: string): void {
    const title = attributes.text ?? attributes.title ?? '';
    const urls = OUTLINE_URLS.map((key) => [key, attributes[key.toLowerCase()]] as const).filter(([, url]) => url);
    const chosen = this.#column ?? urls[0]?.[0];
    if (urls.length > 0) {
      const others = Object.fromEntries(urls.filter(([key]) => key !== chosen));
      this.#add(attributes[chosen?.toLowerCase() ?? ''] ?? '', source, { title, ...others });
    }
    this.#folders.push(title);
  }

  #add(url: string, source: string, fields: Record<string, string | undefined>): void {
    const all = { ...fields, folder: this.#folders.filter(Boolean).join('/') };
    const input = Object.fromEntries(Object.entries(all).filter(([, value]) => value));
    this.entries.push({ url: url.trim(), source, input });
  }
}
