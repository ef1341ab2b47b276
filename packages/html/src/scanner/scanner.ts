import type { Interest } from './interest.ts';
import { Nesting } from './nesting.ts';
import { CDATA, COMMENT, DECLARATION, rawTextOf, ScriptSection, type Section } from './sections.ts';
import { endOf, type Tag, TagReader } from './tag-reader.ts';

/** Receives the document's HTML elements, except those inside a comment, a script, a template, SVG or MathML. */
export interface Listener {
  /** Checked after each start tag. When it is true, the scan ends. */
  readonly satisfied: boolean;
  /** Called for every element of interest, and perhaps for others. */
  element(tag: Tag): void;
  /** A piece of the content of the last element, if that is raw text, as a title's or a script's is. */
  content(piece: string): void;
}

/** A chunk is scanned in pieces of this size, so that the bytes after an early stop are never copied into a string. */
const PIECE_BYTES = 16 * 1024;
const JOINED_BYTES = 256;
const LONGEST_OPENER = '<![CDATA['.length;

const SPACES = /[\t\n\f\r ]*/y;
const TEXT = /[^<]*/y;
const TAG_OPENER = /(?:<\/?(?=[a-z]))?/iy;
const EMPTY_COMMENT = /(?:<!---?>)?/y;

/**
 * Finds elements in a stream of HTML as a browser's parser would, without decoding it or building a tree. Strings
 * hold one character for each byte. Time is linear, and only a few bytes are carried from one chunk to the next.
 * Elements come in source order, even where a browser would move a stray tag out of a table, or drop one inside
 * `<select>` or `<frameset>`.
 */
export class Scanner {
  /** Whether there was any text between the tags, other than white space. */
  sawText = false;

  readonly #interest: Interest;
  readonly #listener: Listener;
  readonly #nesting = new Nesting();
  #tag: TagReader | undefined;
  #section: Section | undefined;
  #reportsContent = false;
  /** The unread end of the last chunk, which cannot be interpreted until the next chunk arrives. */
  #carried = '';
  #ended = false;

  constructor(interest: Interest, listener: Listener) {
    this.#interest = interest;
    this.#listener = listener;
  }

  /** Scans a chunk and returns the number of bytes used, which is fewer than all only if the listener is satisfied. */
  write(chunk: Buffer): number {
    for (let to = 0; to < chunk.length; ) {
      // Avoid joining long strings, which copies them. Carried bytes from this chunk are read from it again; those from
      // an earlier chunk are joined to only `JOINED_BYTES` of this one.
      const from = to - this.#carried.length;
      const end = Math.min(to + (from < 0 ? JOINED_BYTES : PIECE_BYTES), chunk.length);
      this.#scan(from < 0 ? this.#carried + chunk.toString('latin1', to, end) : chunk.toString('latin1', from, end));
      to = end;
      if (this.#listener.satisfied) return to - this.#carried.length;
    }
    return chunk.length;
  }

  end(): void {
    this.#ended = true;
    this.#scan(this.#carried);
  }

  #scan(text: string): void {
    let at = 0;
    while (at < text.length && !this.#listener.satisfied) {
      const section = this.#section;
      let next: number;
      if (this.#tag) next = this.#readTag(this.#tag, text, at);
      else if (section) next = this.#readSection(section, text, at);
      else next = this.#readMarkup(text, at);
      if (next === at && section === this.#section) break;
      at = next;
    }
    this.#carried = text.slice(at);
  }

  #readMarkup(text: string, from: number): number {
    const { skippable, skippableBlank } = this.#interest;
    const at = this.#nesting.active ? from : endOf(this.sawText ? skippable : skippableBlank, text, from);
    if (at === text.length) return at;
    return text[at] === '<' ? this.#openMarkup(text, at) : this.#skipText(text, at);
  }

  #skipText(text: string, at: number): number {
    const end = endOf(TEXT, text, at);
    this.sawText ||= endOf(SPACES, text, at) < end && !this.#nesting.inTemplate;
    return end;
  }

  #openMarkup(text: string, at: number): number {
    if (text.length - at < LONGEST_OPENER && !this.#ended && !text.includes('>', at)) return at;
    const script = this.#nesting.active ? at : endOf(this.#interest.skippableScript, text, at);
    if (script > at) return this.#enter(new ScriptSection(), script);

    const name = endOf(TAG_OPENER, text, at);
    if (name > at) {
      this.#tag = new TagReader(text[at + 1] === '/', this.#interest.attributes);
      return name;
    }
    const afterEmptyComment = endOf(EMPTY_COMMENT, text, at);
    if (afterEmptyComment > at) return afterEmptyComment;
    if (text.startsWith('<!--', at)) return this.#enter(COMMENT, at + 4);
    if (text.startsWith('<![CDATA[', at) && this.#nesting.allowsCdata) return this.#enter(CDATA, at + 9);
    if (text[at + 1] === '!' || text[at + 1] === '?' || text[at + 1] === '/') return this.#enter(DECLARATION, at + 2);
    this.sawText ||= !this.#nesting.inTemplate;
    return at + 1;
  }

  #enter(section: Section, at: number): number {
    this.#section = section;
    this.#reportsContent = false;
    return at;
  }

  #readSection(section: Section, text: string, at: number): number {
    const found = section.search(text, at);
    const end = this.#ended && found.resume === undefined ? text.length : found.end;
    if (this.#reportsContent && end > at) this.#listener.content(text.slice(at, end));
    if (found.resume !== undefined) this.#section = undefined;
    return found.resume ?? end;
  }

  #readTag(tag: TagReader, text: string, at: number): number {
    const end = tag.read(text, at);
    if (!tag.done) return end;
    this.#tag = undefined;
    if (tag.isEnd) {
      if (this.#nesting.active) this.#nesting.close(tag.name);
    } else if (this.#nesting.open(tag) === 'html') {
      this.#section = rawTextOf(tag.name);
      this.#reportsContent = !this.#nesting.inTemplate;
      if (!this.#nesting.inTemplate) this.#listener.element(tag);
    }
    return end;
  }
}
