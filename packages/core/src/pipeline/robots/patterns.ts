// The path patterns of robots.txt. A pattern and a URL are put in one spelling before they are compared (RFC 9309,
// 2.2.2), so that `/~joe` matches `/%7Ejoe`, and `filter[` matches `filter%5B`.

/** Matches an escape, or a byte that is compared in its escaped form. */
const TO_RESPELL = /%[\dA-Fa-f]{2}|[^\w.~!'(),:@/?&=+;%-]/g;
/** Characters that mean the same escaped or not. An escaped delimiter, such as `%2F` in a path, is not the delimiter. */
const PLAIN = /[\w.~!'(),:@-]/;
const LETTER_OR_DIGIT = /[A-Za-z\d]/;
const ESCAPED_LETTER_OR_DIGIT = /%(?:3\d|[46][1-9A-F]|[57][\dA])/;

/**
 * The normal spelling of a pattern, which is ASCII. `written` has one character for each byte of the file. An Allow
 * pattern keeps its escaped letters and digits, and so allows only that spelling, as in Google's reference parser.
 */
export function normalPattern(written: string, allows: boolean): string {
  const anchored = written.endsWith('$');
  const pieces = (anchored ? written.slice(0, -1) : written).split('*');
  return withPlainQuery(pieces.map((piece) => respell(piece, allows)).join('*')) + (anchored ? '$' : '');
}

/** A URL's path and query, to match normal patterns against. */
export class RobotsPath {
  readonly #written: string;
  /** By the number that `#spellingFor` gives a kind of pattern. */
  readonly #spellings: string[] = [];

  constructor({ pathname, search, href }: URL) {
    // `search` drops a lone question mark, which the request keeps.
    this.#written = pathname + (search || (/^[^#]*\?(?:#|$)/.test(href) ? '?' : ''));
  }

  /** Takes the first occurrence of each piece between wildcards, and never backtracks: a later one cannot do better. */
  matches(pattern: string): boolean {
    const path = this.#spellingFor(pattern);
    const anchored = pattern.endsWith('$');
    const [first = '', ...pieces] = (anchored ? pattern.slice(0, -1) : pattern).split('*');
    if (!path.startsWith(first)) return false;
    const last = anchored ? pieces.pop() : '';
    if (last === undefined) return path === first;
    let at = first.length;
    for (const piece of pieces) {
      const found = path.indexOf(piece, at);
      if (found === -1) return false;
      at = found + piece.length;
    }
    return path.length - last.length >= at && path.endsWith(last);
  }

  #spellingFor(pattern: string): string {
    const keepsLetters = ESCAPED_LETTER_OR_DIGIT.test(pattern);
    const hasQuery = pattern.includes('?');
    const kind = Number(keepsLetters) + 2 * Number(hasQuery);
    if (this.#spellings[kind] === undefined) {
      const path = respell(this.#written, keepsLetters);
      this.#spellings[kind] = hasQuery ? withPlainQuery(path) : path;
    }
    return this.#spellings[kind];
  }
}

function respell(text: string, keepLetters: boolean): string {
  return text.replace(TO_RESPELL, (found) => {
    const byte = found.length === 1 ? found.charCodeAt(0) : Number.parseInt(found.slice(1), 16);
    const character = String.fromCharCode(byte);
    const plain = PLAIN.test(character) && !(keepLetters && LETTER_OR_DIGIT.test(character));
    return plain ? character : `%${byte.toString(16).toUpperCase().padStart(2, '0')}`;
  });
}

/** Unescapes `/` and `?` within a query, where they delimit nothing. */
function withPlainQuery(text: string): string {
  return text.replace(/\?.*/, (query) => query.replace(/%[23]F/g, decodeURIComponent));
}
