// Checks a CSS selector without a browser, since a producer or the HTTP API may have none. The parsers on npm do not
// serve: css-what takes jQuery's extensions and `#1`, and refuses `a[href`, which a browser closes by itself.

const words = (text: string): Set<string> => new Set(text.trim().split(/\s+/));

/** What Chromium knows, and what the CSS drafts promise. */
const PSEUDO_CLASSES = words(`
  active active-view-transition after any-link autofill before blank buffering checked closed corner-present current
  decrement default defined disabled double-button empty enabled end first-child first-letter first-line first-of-type
  focus focus-visible focus-within fullscreen future granted has-slotted heading horizontal host hover in-range increment
  indeterminate interest-source interest-target invalid last-child last-of-type link local-link modal muted
  navigation-source no-button only-child only-of-type open optional out-of-range past paused picture-in-picture
  placeholder-shown playing popover-open read-only read-write required root scope seeking single-button stalled start
  target target-after target-before target-current target-within unbounded user-invalid user-valid valid vertical visited
  volume-locked window-inactive xr-overlay
  active-view-transition-type() current() dir() has() heading() host() host-context() is() lang() not() nth-child()
  nth-last-child() nth-last-of-type() nth-of-type() state() where()
`);
const PSEUDO_ELEMENTS = words(`
  after backdrop before checkmark column cue details-content file-selector-button first-letter first-line grammar-error
  interest-button marker permission-icon picker-icon placeholder scroll-marker scroll-marker-group search-text
  select-listbox selection spelling-error target-text view-transition
  cue() highlight() part() picker() scroll-button() slotted() view-transition-group() view-transition-group-children()
  view-transition-image-pair() view-transition-new() view-transition-old()
`);

const SPACE = String.raw`(?:[ \t\n\r\f]|/\*[^]*?(?:\*/|$))`;
const ESCAPE = String.raw`\\(?:[\da-f]{1,6}(?:\r\n|[ \t\n\r\f])?|[^\n\r\f]|$)`;
const token = (source: string): RegExp => new RegExp(source, 'iy');

const SPACES = token(`${SPACE}+`);
const COMMENTS = token(String.raw`(?:/\*[^]*?(?:\*/|$))+`);
const NAME = token(String.raw`(?:--|-?(?:[a-z_\0\x80-\uffff]|${ESCAPE}))(?:[\w\0\x80-\uffff-]|${ESCAPE})*`);
const QUOTED = token(String.raw`(["'])(?:(?!\1)[^\\\n\r\f]|${ESCAPE}|\\\r\n|\\[^])*\1?`);
const COMBINATOR = token('[>+~]');
const OPERATOR = token('[~|^$*]?=');
const COMMENT = String.raw`/\*(?:(?!\*/)[^])*\*/`;
const ANY_NAMESPACE = token(String.raw`(?:\*(?:${COMMENT})*)?\|(?!=)`);
const ANY_ELEMENT = token(String.raw`(?:${COMMENT})*\*`);
const AN_PLUS_B = token(String.raw`odd|even|[+-]?\d*n(?:\s*[+-]\s*\d+)?|[+-]?\d+`);
const MAX_NESTING = 100;

class SelectorError extends Error {}

/** Why a browser would refuse this selector. Nothing if it would not, or if only a browser can tell. */
export function selectorProblem(selector: string): string | undefined {
  if (/^\s*(?:\(?\.?\/\/|(?:xpath|text|css)=)/.test(selector))
    return "XPath and Playwright's selectors do not work here";
  try {
    new SelectorParser(selector).parse();
    return undefined;
  } catch (error) {
    if (error instanceof SelectorError) return error.message;
    throw error;
  }
}

/** Follows the grammar of Selectors Level 4. As in CSS, the end of the text closes whatever is open. */
class SelectorParser {
  readonly #text: string;
  #at = 0;

  constructor(text: string) {
    this.#text = text;
  }

  parse(): void {
    this.#list(0, false);
    if (!this.#ended) this.#fail();
  }

  get #ended(): boolean {
    return this.#at >= this.#text.length;
  }

  /** A `relative` selector, as in `:has(> a)`, may open with a combinator. */
  #list(depth: number, relative: boolean): void {
    do {
      this.#take(SPACES);
      if (relative) this.#take(COMBINATOR);
      for (let more = true; more; ) {
        this.#take(SPACES);
        this.#compound(depth);
        const spaced = this.#take(SPACES) !== undefined;
        const isLast = this.#ended || ',)'.includes(this.#text.charAt(this.#at));
        more = !isLast && (this.#take(COMBINATOR) !== undefined || spaced);
      }
    } while (this.#skip(','));
  }

  #compound(depth: number): void {
    const start = this.#at;
    this.#skip('&');
    if (this.#take(ANY_NAMESPACE) === undefined) this.#skip('*') || this.#take(NAME);
    else this.#take(ANY_ELEMENT) ?? this.#name();
    for (;;) {
      this.#take(COMMENTS);
      if (this.#skip('#') || this.#skip('.')) this.#name();
      else if (this.#skip('[')) this.#attribute();
      else if (this.#skip(':')) this.#pseudo(depth);
      else if (!this.#skip('&')) break;
    }
    if (this.#at === start) this.#fail();
  }

  #attribute(): void {
    this.#take(SPACES);
    this.#take(ANY_NAMESPACE);
    this.#name();
    this.#take(SPACES);
    if (this.#take(OPERATOR) !== undefined) {
      this.#take(SPACES);
      if ((this.#take(QUOTED) ?? this.#take(NAME)) === undefined) this.#fail("; put the attribute's value in quotes");
      this.#take(SPACES);
      if (/[is\\]/i.test(this.#text.charAt(this.#at))) this.#name();
    }
    this.#close(']');
  }

  #pseudo(depth: number): void {
    this.#take(COMMENTS);
    const colons = this.#skip(':') ? '::' : ':';
    const name = this.#name().toLowerCase() + (this.#skip('(') ? '()' : '');
    const known = colons === ':' ? PSEUDO_CLASSES : PSEUDO_ELEMENTS;
    if (!known.has(name) && !/^-(?:webkit|internal)-|\\/.test(name)) {
      throw new SelectorError(`CSS has no ${colons}${name}; one that only a newer browser knows can go inside :is()`);
    }
    if (!name.endsWith('()')) return;
    if (depth >= MAX_NESTING || !/^(?:not|has|nth-.*)\(\)$/.test(name)) this.#skipArguments();
    else if (name.startsWith('nth-')) this.#position(depth);
    else this.#list(depth + 1, name === 'has()');
    this.#close(')');
  }

  /** The argument of `:nth-child(2n + 1 of .row)`. */
  #position(depth: number): void {
    this.#take(SPACES);
    if (/^[^)]*(?:\\|\/\*)/.test(this.#text.slice(this.#at, this.#at + 100))) {
      this.#skipArguments();
      return;
    }
    if (this.#take(AN_PLUS_B) === undefined) this.#fail();
    this.#take(SPACES);
    if (this.#take(/of/iy) !== undefined) this.#list(depth + 1, false);
  }

  /** Moves to the bracket that ends a function whose arguments a browser forgives, or that are not checked here. */
  #skipArguments(): void {
    const closers: string[] = [];
    while (!this.#ended) {
      if ((this.#take(SPACES) ?? this.#take(QUOTED) ?? this.#take(NAME)) !== undefined) continue;
      const char = this.#text.charAt(this.#at);
      if (char === ')' && closers.length === 0) return;
      if (char === closers.at(-1)) closers.pop();
      else if ('([{'.includes(char)) closers.push(')]}'.charAt('([{'.indexOf(char)));
      this.#at++;
    }
  }

  #name(): string {
    this.#take(COMMENTS);
    return this.#take(NAME) ?? this.#fail();
  }

  #close(bracket: string): void {
    this.#take(SPACES);
    if (!this.#ended && !this.#skip(bracket)) this.#fail();
  }

  #skip(char: string): boolean {
    const found = this.#text[this.#at] === char;
    if (found) this.#at++;
    return found;
  }

  #take(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.#at;
    const taken = pattern.exec(this.#text)?.[0];
    this.#at += taken?.length ?? 0;
    return taken;
  }

  #fail(advice = ''): never {
    const found = `${JSON.stringify(this.#text.charAt(this.#at))} at character ${this.#at + 1} is out of place`;
    throw new SelectorError(this.#ended ? 'it ends too soon' : found + advice);
  }
}
