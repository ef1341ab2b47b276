import { MAX_URL_LENGTH, unwrapUrl } from '@fanfetch/core';
import { quote } from './lines.ts';
import type { Entry } from './reader.ts';
import { isAddress, isUrl } from './url-column.ts';
import { gluedCell, type Place, type Split, splitTail } from './url-end.ts';

/** What a line of a list, or a cell of a table, holds. */
export interface Found {
  /** Empty if the text is a bad row. */
  urls: string[];
  /** The text round the URLs. */
  note: string;
  /** Says what was guessed, if the text could be read in another way. */
  doubt?: string | undefined;
}

/** A URL with nothing round it, which is nearly every row. */
const PLAIN = /^(?:https?:\/\/)?\w[\w.-]*(?::\d+)?(?:[/?#](?:[\w/?#=&%+@~.-]*[\w/=])?)?$/;
/** Bullets, numbers, check boxes and quote marks that open an item of a list. */
const MARKERS =
  /^(?:[-*+>]\s+|[-*](?=\w)|[•◦▪▫‣⁃·●○■□–—→✓✔☐☑・\uf0b7]\s*|\[[ x]\]\s+|(?:\(?(?:\d{1,9}|[a-z])[.)]|\[\d+\]:?)(?:\s+|(?=https?:|www\.))){1,8}/i;
const RANK = /^(\d+)(?:\s*[,;|]\s*|:?\s+)/;
const LINK = new RegExp(
  [
    // [label](url "title"), whose label may be an image
    /!?\[(?<label>(?:[^\][]|\[[^\][]{0,200}\]){0,1000})\]\( ?(?<target><[^<>]+>|(?:[^\s()[]|\[(?!\S{0,200}\]\()|\([^\s()]*\)){1,16384})(?: "[^"]*")? ?\)/,
    // <a href="url">label</a>
    /<a\s[^<>]{0,1000}?\bhref=(?<href>"[^"]*"|'[^']*')[^<>]*>(?:(?<anchor>[^<]*)<\/a>)?/,
    // <url|label>, as Slack writes it
    /<(?<angled>https?:\/\/[^<>|]*)(?:\|(?<caption>[^<>]*))?>/,
    /(?<quoted>"https?:\/\/[^"]*"|'https?:\/\/(?:[^']|\b'\b)*'|`https?:\/\/[^`]*`|[“‘«]https?:\/\/[^“‘«”’»]*[”’»])/,
    // A URL whose query holds another keeps its commas. Any other ends where the next begins.
    /(?<![\w/]|[a-z]:)(?<bare>https?:\/\/(?:[\w.-]{1,256}:(?!\d+\b|\s)[^/?#@]{0,256}@)?(?:[^\s,;|?]{0,2048}\?[^\s,;|]{0,2048}https?:\/\/\S*|\S*?(?=\s|$|<\/?[a-z]+ ?\/?>|[,;|，、；]{1,3}["'<]?https?:\/\/)))/,
  ]
    .map(({ source }) => source)
    .join('|'),
  'gi',
);
const SEPARATORS = /[\s,;|，、；]+/;
/** What may stand between two URLs of one list. */
const BETWEEN = /^(?:[\s,;|，、；&*•·-]|<\/?[a-z]+ ?\/?>|\band\b|\d+[.)])*$/i;
/** The end of a label that is set off from its URL, as in `Pricing: https://…`. */
const LABEL_END = /(?:^|[^\p{L}\s]\s*|\t|\s\s)$/u;
const NOTE_PUNCTUATION = /[\s,;|:=*，、；–—-]/;
/**
 * Credentials, which may hold delimiters. `https://example.com:8080,ann@example.org` is a row with an email address, so
 * a user's name may have a dot only if a port or a path follows the host.
 */
const LOGIN = /^https?:\/\/(?:(?!localhost:)[^/?#@.:]*:[^/?#@]*@|[^/?#@:]*:[^/?#@]*@[\w.-]+[:/])/i;
const CLOSERS: Record<string, string> = { ')': '(', ']': '[', '}': '{', '>': '<' };

/** A warning that says how the text of a row was read. */
export function describeDoubt(source: string | undefined, text: string, doubt: string): string {
  return `${source === undefined ? '' : `${source}: `}${quote(text)} ${doubt}`;
}

/** Splits a URL that came alone, from JSON or as an argument, if it is several URLs or has a note. */
export function separate(entry: Entry, warn: (message: string) => void): Entry[] {
  if (entry.problem !== undefined || isPlainUrl(entry.url)) return [entry];
  const { urls, note, doubt } = findUrls(entry.url, 'cell');
  if (!urls.some(isUrl) || (urls.length === 1 && note === '')) return [entry];
  if (doubt !== undefined) warn(describeDoubt(entry.source, entry.url, doubt));
  const noteName = entry.input?.note === undefined ? 'note' : 'url note';
  return urls.map((url) =>
    note === '' ? { ...entry, url } : { ...entry, url, input: { ...entry.input, [noteName]: note } },
  );
}

export function isPlainUrl(text: string): boolean {
  return PLAIN.test(text);
}

/** Tells the URLs in a text from the bullets, labels, notes and separators round them. */
export function findUrls(given: string, place: Place): Found {
  if (isPlainUrl(given)) return { urls: [given], note: '' };
  if (given.length > MAX_URL_LENGTH) return inLongText(given);
  // Quotes round a whole URL are kept for now, since they show where it ends.
  const text = /https?:/i.test(given) ? given.trim() : unwrapUrl(given);
  const item = text.replace(MARKERS, '');
  return withoutScheme(item, place) ?? withScheme(item, place);
}

/** Reads text too long for one URL, which can only be a run of URLs. A search for notes would be slow in it. */
function inLongText(text: string): Found {
  const urls = text.split(/[\s,;|]{1,8}(?=["']?https?:\/\/)/i).map(unwrapUrl);
  return { urls: urls.every((url) => !/\s/.test(url) && isUrl(url)) ? urls : [], note: '' };
}

/** Reads text that opens with an address such as `example.com/a`, perhaps after its rank. */
function withoutScheme(item: string, place: Place): Found | undefined {
  const [lead = '', rank = ''] = RANK.exec(item) ?? [];
  const text = item.slice(lead.length);
  const words = text.split(SEPARATORS).filter(Boolean).map(unwrapUrl);
  const [first = ''] = words;
  if (/^\W*https?:\/\//i.test(first) || !isUrl(first)) return undefined;
  const hasPath = /[/?]/.test(first);
  if (words.length > 1 && words.every(isAddress)) {
    const doubt = hasPath && !/\s/.test(text) ? `is read as ${words.length} URLs` : undefined;
    return { urls: words, note: rank, doubt };
  }
  // A bare name before a whole URL is its label, as in `Node.js - https://nodejs.org/`.
  if (!hasPath && /https?:\/\//i.test(text)) return undefined;
  const head = (hasPath ? /^\S*/ : /^[^\s,;|]*/).exec(text)?.[0] ?? '';
  const tail = text.slice(head.length);
  // A sentence may open with a word that has a dot, so a bare name must be set off from what follows.
  if (!hasPath && /^ [\p{L}\d]/u.test(tail) && !/^www\./i.test(head)) return undefined;
  if (!hasPath && (lead + tail).trim() !== '' && !isAddress(first) && !/^[\d.]+(?::\d+)?$/.test(first))
    return undefined;
  const { url, note, doubt } = endOf(head, tail, '', place);
  return { urls: [url], note: joinNotes([rank, note]), doubt };
}

function withScheme(text: string, place: Place): Found {
  const urls: string[] = [];
  const notes: string[] = [];
  let doubt: string | undefined;
  const links = [...text.matchAll(LINK)].filter(({ groups }) => isLink(groups?.target ?? groups?.href));
  let end = 0;
  for (const [n, link] of links.entries()) {
    const { label, target, href, anchor, angled, caption, quoted, bare } = link.groups ?? {};
    const before = text.slice(end, link.index);
    // A URL within a mistyped one, as in `htp://example.com/?to=https://…`, is not the row's.
    if (n === 0 && /\/[^\s>]*$/.test(before.slice(-200))) break;
    if (n === 0 && bare !== undefined && (!LABEL_END.test(before.slice(-8)) || /"| --?\w/.test(before))) {
      if (place === 'cell') break;
      doubt = 'is read as text with a URL in it';
    }
    if (n > 0 && bare !== undefined && !BETWEEN.test(before.slice(0, 1000))) {
      doubt ??= 'has a further URL in its note, which is not fetched';
      break;
    }
    end = link.index + link[0].length;
    if (bare === undefined) {
      const url = unwrapUrl(target ?? href?.replaceAll('&amp;', '&') ?? angled ?? quoted ?? '');
      urls.push(url);
      notes.push(before, (label ?? anchor ?? caption ?? '').replace(url, ''));
      continue;
    }
    const tail = text.slice(end, links[n + 1]?.index);
    const isListed = n + 1 < links.length && BETWEEN.test(tail.slice(0, 1000));
    const found: Split = isListed
      ? { url: withoutPunctuation(bare, false), note: '' }
      : endOf(bare, tail, before, place);
    const glued = found.url.includes('?') ? [found.url] : found.url.split(/(?<=[a-z\d])(?=https?:\/\/)/i);
    if (glued.length > 1) doubt ??= `is read as ${glued.length} URLs`;
    if (/[,;|](?:https?:\/\/|www\.)/i.test(found.url)) doubt ??= 'is read as one URL, although it lists others';
    doubt ??= found.doubt;
    urls.push(...glued);
    notes.push(before);
    end += Math.max(0, found.url.length - bare.length);
  }
  return { urls, note: urls.length === 0 ? '' : joinNotes([...notes, text.slice(end)]), doubt };
}

/** Whether the target of a Markdown or HTML link can be fetched. `guide.md` names a file, not a host. */
function isLink(target: string | undefined): boolean {
  return target === undefined || /^["'<]?(?:https?:\/\/|www\.)/i.test(target) || isAddress(target);
}

/** Finds where a URL without quotes ends. `head` is its text up to the first space, and `before` what precedes it. */
function endOf(head: string, tail: string, before: string, place: Place): Split {
  // A delimiter cannot be part of a host, so what follows it is no part of the URL.
  const host = /^(?:https?:\/\/)?[^/?#@,;|:]+(?::\d+)?(?=[,;|])/i.exec(head)?.[0];
  if (host !== undefined && !LOGIN.test(head)) return { url: host, note: head.slice(host.length) + tail };
  const split = splitTail(head, tail, place);
  if (split.url !== head) return split;
  const inProse = before.trim() !== '' || tail.trim() !== '';
  if (place === 'cell' && !inProse) return split;
  const url = withoutPunctuation(head, inProse);
  const dropped = head.slice(url.length);
  const doubt = `is read without its last "${dropped}"`;
  // A path may itself end as a sentence does, as `/wiki/Yahoo!` does.
  if (inProse ? /[.!?]/.test(dropped) : dropped !== '') return { url, note: split.note, doubt: split.doubt ?? doubt };
  return { url, note: split.note, doubt: split.doubt ?? doubtAboutEnd(url) };
}

function doubtAboutEnd(url: string): string | undefined {
  const cell = gluedCell(url);
  if (cell !== undefined)
    return `is read as one URL, with what follows its "${cell[0]}"; set a note off with two spaces`;
  return /[^/]\/[^/]+\.$/.test(url.slice(-200)) ? 'is read with its last "."' : undefined;
}

/** Drops a separator or an unmatched bracket from the end of a URL, and in prose a sentence's punctuation too. */
function withoutPunctuation(head: string, inProse: boolean): string {
  let url = head;
  for (let dropped = 0; dropped < 8; dropped++) {
    const last = url.at(-1) ?? '';
    const count = (char = ''): number => url.split(char).length - 1;
    const unmatched = last in CLOSERS ? count(last) > count(CLOSERS[last]) : last === '"' && count(last) % 2 === 1;
    if (!unmatched && !/[,;|\\，、；。]/.test(last) && !(inProse && /[.:!?*]/.test(last))) break;
    url = url.slice(0, -1);
  }
  return url;
}

/** Joins the pieces of text round the URLs, without the punctuation that only set them off. */
function joinNotes(pieces: string[]): string {
  const notes = pieces.map((piece) => {
    let [start, end] = [0, piece.length];
    while (start < end && NOTE_PUNCTUATION.test(piece.charAt(start))) start++;
    while (start < end && NOTE_PUNCTUATION.test(piece.charAt(end - 1))) end--;
    return piece.slice(start, end).replace(/^\(([^()]*)\)$|^(?:>|<-+|\/\/) /, '$1');
  });
  return notes.filter((note) => /[\p{L}\p{N}\p{So}]/u.test(note) && !/^(?:and|(?:<[^<>]*>)+)$/.test(note)).join(' ');
}
