export interface Tag {
  /** In lower case. */
  name: string;
  isEnd: boolean;
  selfClosing: boolean;
  /** Only the attributes that were asked for, with their values undecoded. */
  attributes: Map<string, string>;
}

/** An attribute value or a title is cut to this length, so that a hostile page cannot fill the memory or a result. */
export const MAX_VALUE_BYTES = 64 * 1024;
/** Tag and attribute names are cut to this length, which is longer than any name that the scanner looks for. */
const MAX_NAME_LENGTH = 32;

const TAG_NAME = /[^\t\n\f\r />]*/y;
const ATTRIBUTE_NAME = /[^\t\n\f\r />=]*/y;
const UNQUOTED_VALUE = /[^\t\n\f\r >]*/y;

/** Matches ` name="value"`, the form in which nearly every attribute is written. */
const PLAIN_ATTRIBUTE = / ([a-z][a-z:-]*)="([^"]*)"/y;

type State = 'tagName' | 'between' | 'name' | 'afterName' | 'beforeValue' | 'value' | 'done';

/** Reads one tag by HTML's rules, from its name to its `>`, over any number of chunks and never looking back. */
export class TagReader implements Tag {
  name = '';
  selfClosing = false;
  readonly isEnd: boolean;
  readonly attributes = new Map<string, string>();

  readonly #wanted: ReadonlySet<string>;
  #state: State = 'tagName';
  #attribute = '';
  /** The current attribute's value so far. Undefined if the attribute is unwanted or a repeat. */
  #value: string | undefined;
  #quote: string | undefined;

  constructor(isEnd: boolean, wantedAttributes: ReadonlySet<string>) {
    this.isEnd = isEnd;
    this.#wanted = wantedAttributes;
  }

  get done(): boolean {
    return this.#state === 'done';
  }

  /** Reads on from `from`. Returns the position after the tag, or the length of `text` if the tag goes on. */
  read(text: string, from: number): number {
    let at = from;
    while (at < text.length) {
      switch (this.#state) {
        case 'tagName':
          at = this.#readTagName(text, at);
          break;
        case 'name':
          at = this.#readName(text, at);
          break;
        case 'value':
          at = this.#readValue(text, at);
          break;
        case 'beforeValue':
          at = this.#openValue(text, at);
          break;
        case 'between':
          at = this.#readPlainAttribute(text, at);
          break;
        case 'done':
          return at;
        default:
          this.#readSeparator(text.charAt(at++));
      }
    }
    return at;
  }

  #readTagName(text: string, at: number): number {
    const end = endOf(TAG_NAME, text, at);
    this.name = appendUpTo(MAX_NAME_LENGTH, this.name, text, at, end).toLowerCase();
    if (end < text.length) this.#state = 'between';
    return end;
  }

  /** Takes a whole attribute in one step where it can, and otherwise one character. */
  #readPlainAttribute(text: string, at: number): number {
    PLAIN_ATTRIBUTE.lastIndex = at;
    const match = text[at] === ' ' ? PLAIN_ATTRIBUTE.exec(text) : null;
    if (match === null) {
      this.#readSeparator(text.charAt(at));
      return at + 1;
    }
    const name = match[1] as string;
    this.selfClosing = false;
    if (this.#keeps(name)) this.attributes.set(name, (match[2] as string).slice(0, MAX_VALUE_BYTES));
    return PLAIN_ATTRIBUTE.lastIndex;
  }

  /** Whether to store an attribute: it must be wanted, and the first of its name in the tag. */
  #keeps(attribute: string): boolean {
    return this.#wanted.has(attribute) && !this.attributes.has(attribute);
  }

  #readSeparator(character: string): void {
    if (character === '>') {
      this.#state = 'done';
      return;
    }
    this.selfClosing = character === '/';
    if (isSpace(character)) return;
    if (character === '/') this.#state = 'between';
    else if (character === '=' && this.#state === 'afterName') this.#state = 'beforeValue';
    else {
      this.#attribute = character;
      this.#state = 'name';
    }
  }

  #readName(text: string, at: number): number {
    const end = endOf(ATTRIBUTE_NAME, text, at);
    this.#attribute = appendUpTo(MAX_NAME_LENGTH, this.#attribute, text, at, end).toLowerCase();
    if (end === text.length) return end;
    this.#value = this.#keeps(this.#attribute) ? '' : undefined;
    if (this.#value !== undefined) this.attributes.set(this.#attribute, '');
    this.#state = 'afterName';
    return end;
  }

  #openValue(text: string, at: number): number {
    const character = text.charAt(at);
    if (isSpace(character)) return at + 1;
    this.#state = 'value';
    this.#quote = character === '"' || character === "'" ? character : undefined;
    return this.#quote === undefined ? at : at + 1;
  }

  #readValue(text: string, at: number): number {
    const found = this.#quote === undefined ? endOf(UNQUOTED_VALUE, text, at) : text.indexOf(this.#quote, at);
    const end = found === -1 ? text.length : found;
    if (this.#value !== undefined) this.#value = appendUpTo(MAX_VALUE_BYTES, this.#value, text, at, end);
    if (end === text.length) return end;
    if (this.#value !== undefined) this.attributes.set(this.#attribute, this.#value);
    this.#state = 'between';
    return this.#quote === undefined ? end : end + 1;
  }
}

/** Where the match of a sticky pattern ends. The pattern must be able to match the empty string. */
export function endOf(pattern: RegExp, text: string, from: number): number {
  pattern.lastIndex = from;
  pattern.test(text);
  return pattern.lastIndex;
}

export function appendUpTo(limit: number, kept: string, text: string, from: number, to: number): string {
  return kept + text.slice(from, Math.min(to, from + limit - kept.length));
}

function isSpace(character: string): boolean {
  return character <= ' ' && ' \n\t\r\f'.includes(character);
}
