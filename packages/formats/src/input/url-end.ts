// Tells a path that has spaces, as `/Annual Report.pdf` does, from a URL that a note follows.

import { FILE_EXTENSIONS } from './url-column.ts';

/** A cell already has bounds, so a cut in it is always reported, and prose in it is not searched for a URL. */
export type Place = 'line' | 'cell';

export interface Split {
  url: string;
  note: string;
  /** Says what was guessed, if the text could be read in another way. */
  doubt?: string | undefined;
}

/** A URL that cannot go on after a space: it has no path, has an anchor, or ends in a slash or a file's name. */
const COMPLETE = new RegExp(`^(?:https?://)?[^/?]*$|#(?![/!])|/[,;:]?$|\\.(?:${FILE_EXTENSIONS})[,;:]?$`, 'i');
/** The rest of a file's name, and any query. */
const REST_OF_NAME = new RegExp(`^(?: [^\\s]+){0,15}? [^\\s]*\\.(?:${FILE_EXTENSIONS})(?:[?#]\\S*)?(?=\\s|$)`, 'i');
/** What sets a note off: wide or unusual white space, or a space and then punctuation. */
const SEPARATOR = /\s\s|[^\S ]| (?![\p{L}\p{N}]|& )/u;
/** Words, status codes and dates that open a note far more often than they continue a path. */
const OPENS_NOTE =
  /^ (?:see|todo|fixme|check|fix|note|this|is|was|has|needs?|not|old|broken|dead|done|ok|moved|redirects?|same|[1-5]\d\d|\d+[-/.]\d+[-/.]\d+|n\/a)(?![\w.-])/i;

/** A dash, wide white space or a closing remark in brackets, which set a note off even from a query. */
const SEPARATOR_IN_QUERY = /\s\s|[^\S ]| [-–—]+ | (?:<-+|-+>|\/\/|#) | \([^()]*\)$/;
/** What shows that words go on with a query: an operator, a further parameter, a qualifier or a time of day. */
const QUERY_SYNTAX = /^(?: \S+)? (?:[=<>!~]=?|eq|ne|[gl][te]|AND|OR) |&[\w$]+=|^ [\w-]+:[^\s/]/;
/** The text from the first comma, semicolon or bar of a path's last segment, unless it reads as more of a URL. */
const GLUED_TO_PATH = new RegExp(`^(?!@)[^,;|]*([,;|](?![_+%])(?!.*\\.(?:${FILE_EXTENSIONS})$)[^=]+)$`, 'i');
/** The same for a query, where lists are usual: a lone status code, or a word after a semicolon. */
const GLUED_TO_QUERY = /^[^,;|]*([,|][2-5]\d\d|;[^=&]+)$/;

const KEPT = 'is read as one URL with spaces; set a note off with two spaces';
const CUT = 'is read as a URL and a note; write a space in a URL as %20';

/** Splits `tail`, the text from the first space after a URL's `head`, into the rest of the URL and a note. */
export function splitTail(head: string, tail: string, place: Place): Split {
  const at = (length: number, doubt?: string): Split => ({
    url: head + tail.slice(0, length),
    note: tail.slice(length),
    doubt,
  });
  if (!/^\s+\S/.test(tail)) return at(0);
  const query = /^[^#?]*\?([^#=]*=[^#]*)$/.exec(head)?.[1];
  if (query !== undefined) {
    const [rest = ''] = tail.split(SEPARATOR_IN_QUERY, 1);
    const goesOn = isUnclosed(query) || QUERY_SYNTAX.test(rest.slice(0, 1000));
    if (rest !== '' && goesOn) return at(rest.length, /^ \S*&\w+=\S*$/.test(rest) ? undefined : KEPT);
  }
  if (COMPLETE.test(head)) return at(0, place === 'cell' ? CUT : undefined);
  const segment = head.slice(Math.max(head.lastIndexOf('/'), head.lastIndexOf('=')) + 1);
  const isTitle = /^\p{Lu}/u.test(segment);

  const name = REST_OF_NAME.exec(tail.slice(0, 1000))?.[0];
  if (name !== undefined && !name.includes('://')) {
    const words = name.split(' ').filter((word) => /\p{L}/u.test(word)).length;
    // The number in `photo (2).jpg` is no note.
    const isSetOff = SEPARATOR.test(name.replace(/ \(\d+\)/, ''));
    if (isSetOff && words > 1 && !isTitle) return at(0, CUT);
    return at(name.length, isSetOff || OPENS_NOTE.test(name) || (words > 2 && !isTitle) ? KEPT : undefined);
  }

  const [words = ''] = tail.split(SEPARATOR, 1);
  if (words === '' || /[,;:]$/.test(head)) {
    // A title such as `Mercury (planet)` or `Paris, Texas` may be the path itself.
    const mayBeTitle = isTitle && (/^ [(-]/.test(tail) || /^ \p{Lu}/u.test(words));
    if (place === 'cell' && mayBeTitle) return at(tail.length, KEPT);
    const mayBeQuery = query !== undefined && tail.search(SEPARATOR_IN_QUERY) !== 0;
    return at(0, place === 'cell' || mayBeTitle || mayBeQuery || (isTitle && words !== '') ? CUT : undefined);
  }
  if (OPENS_NOTE.test(words)) return at(0, CUT);
  if (/^(?: \S+){0,2} \S*(?:\w\/|[?&]\w+=)\S*$/.test(words)) return at(words.length);
  return place === 'line' && readsAsNote(segment, words) ? at(0, CUT) : at(words.length, KEPT);
}

/** The end of a URL that may be a further cell of its line, as `,200` and `;old` may. */
export function gluedCell(url: string): string | undefined {
  const [address = ''] = url.split('#', 1);
  const query = address.indexOf('?');
  if (query >= 0) return GLUED_TO_QUERY.exec(address.slice(query))?.[1];
  const path = address.replace(/^https?:\/\//i, '');
  return path.includes('/') ? GLUED_TO_PATH.exec(path.slice(path.lastIndexOf('/') + 1))?.[1] : undefined;
}

/** Whether a query has opened a bracket or a quote that it has not closed. */
export function isUnclosed(query: string): boolean {
  const count = (marks: RegExp): number => query.match(marks)?.length ?? 0;
  return count(/[([{]/g) > count(/[)\]}]/g) || count(/"/g) % 2 === 1 || /='[^']*$/.test(query.slice(-200));
}

/** Whether `words` are written in another manner than the last `segment` of the URL before them. */
function readsAsNote(segment: string, words: string): boolean {
  const isSlug = /[-_+%]|^\d+$/.test(segment) || (segment.length === 1 && /\p{L}{3}/u.test(words));
  if (isSlug || /[:!?]|\.$/.test(words)) return true;
  return !/^\p{Lu}/u.test(segment) && (/^ \p{Lu}/u.test(words) || words.split(' ').length > 3);
}
