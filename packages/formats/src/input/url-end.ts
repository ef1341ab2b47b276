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
    // A title such as `Mercury (planet)` may be the path itself.
    const mayBeTitle = isTitle && /^ [(-]/.test(tail);
    if (place === 'cell' && mayBeTitle) return at(tail.length, KEPT);
    return at(0, place === 'cell' || mayBeTitle || (isTitle && words !== '') ? CUT : undefined);
  }
  if (OPENS_NOTE.test(words)) return at(0, CUT);
  if (/^(?: \S+){0,2} \S*(?:\w\/|[?&]\w+=)\S*$/.test(words)) return at(words.length);
  return place === 'line' && readsAsNote(segment, words) ? at(0, CUT) : at(words.length, KEPT);
}

/** Whether `words` are written in another manner than the last `segment` of the URL before them. */
function readsAsNote(segment: string, words: string): boolean {
  const isSlug = /[-_+%]|^\d+$/.test(segment) || (segment.length === 1 && /\p{L}{3}/u.test(words));
  if (isSlug || /[:!?]|\.$/.test(words)) return true;
  return !/^\p{Lu}/u.test(segment) && (/^ \p{Lu}/u.test(words) || words.split(' ').length > 3);
}
