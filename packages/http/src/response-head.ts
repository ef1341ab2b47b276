// Reads a response's status line and headers by Chromium's rules, which are far looser than those of undici's parser.

/** The length of a body, or how its end is marked. */
export type Framing = number | 'chunked' | 'close';

export interface Head {
  status: number;
  framing: Framing;
  /** The head in the form that undici reads, as Latin-1. */
  text: string;
  /** What was wrong with it. Each completes "the server sent". */
  faults: readonly string[];
}

/** A response that browsers refuse too. */
export class MalformedResponse extends Error {
  override readonly name = 'MalformedResponse';
}

type Field = [name: string, value: string];

const NO_FAULTS: readonly string[] = [];
const WELL_FORMED = /^HTTP\/1\.[01] [2-9]\d\d(?: [ -~]*)?\r\n(?:[\w!#$%&'*+.^`|~-]+:[\t -~\x80-\xff]*\r\n)*\r\n$/;
const FRAMING_FIELD =
  /\n(?:content-length: *(\d{1,15})\r|transfer-encoding: *(chunked)\r|content-length:|transfer-encoding:)/gi;
const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;
const CONTROL = /[^\t -~\x80-\xff]/g;
const STATUS_LINE = /^.{0,4}?http(?:\/(\d(?:\.\d)?))?[^ ]*(?: +(\d*))?/is;
const LENGTH = /^\d{1,15}$/;

/** Reads a head that needs no repair, as nearly all are, at the cost of two regular expressions. */
export function readWellFormed(text: string): Head | undefined {
  if (!WELL_FORMED.test(text)) return undefined;
  const status = Number(text.slice(9, 12));
  FRAMING_FIELD.lastIndex = 0;
  const field = FRAMING_FIELD.exec(text);
  if (field === null) return { status, framing: hasBody(status) ? 'close' : 0, text, faults: NO_FAULTS };
  const [, length, chunked] = field;
  if ((length ?? chunked) === undefined || FRAMING_FIELD.test(text) || !hasBody(status)) return undefined;
  return { status, framing: length === undefined ? 'chunked' : Number(length), text, faults: NO_FAULTS };
}

/**
 * Whether bytes may yet turn out to be a head. Browsers allow four stray bytes before it. On a reused connection none
 * are allowed, since they may be the rest of the last response.
 */
export function mayBeHead(text: string, reused: boolean): boolean {
  const start = text.slice(0, 8).toLowerCase();
  return (reused ? [0] : [0, 1, 2, 3, 4]).some((stray) => 'http'.startsWith(start.slice(stray, stray + 4)));
}

/** Reads any head that a browser reads, and throws a `MalformedResponse` for the others. */
export function repairHead(text: string): Head {
  if (text.includes('\0')) throw new MalformedResponse('a header holds a zero byte');
  const faults = new Set<string>();
  if (/(?<!\r)\n|\r(?!\n)/.test(text)) faults.add('lines that do not end in CRLF');

  const [first = '', ...lines] = text.split(/[\r\n]+/).filter(Boolean);
  const [opening, version = '1.0', digits] = STATUS_LINE.exec(first) ?? [];
  const status = digits ? Number(digits) : 200;
  if (opening === undefined || status < 100 || status > 999) throw new MalformedResponse('the status line is invalid');
  if (!/^HTTP\/1\.[01] \d{3}(?: |$)/.test(first)) faults.add('a malformed status line');
  if (status === 100) faults.add('a 100 Continue that was not asked for');

  const fields = readFields(lines, faults);
  const framing = readFraming(fields, status, faults);
  const kept = fields.filter(([name]) => name !== 'content-length' && name !== 'transfer-encoding');
  if (framing === 'chunked') kept.push(['transfer-encoding', 'chunked']);
  else if (framing !== 'close' && hasBody(status)) kept.push(['content-length', String(framing)]);
  const block = kept.map(([name, value]) => `${name}: ${value}\r\n`).join('');
  const statusLine = `HTTP/${Number(version) > 1 ? '1.1' : '1.0'} ${status} \r\n`;
  return { status, framing, text: `${statusLine}${block}\r\n`, faults: [...faults] };
}

function readFields(lines: string[], faults: Set<string>): Field[] {
  const unfolded: string[] = [];
  let foldable = false;
  for (const line of lines) {
    if (foldable && /^[ \t]/.test(line)) {
      faults.add('a folded header line');
      unfolded.push(`${unfolded.pop()} ${trim(line)}`);
    } else {
      foldable = /^[^ \t:][^:]*:/.test(line);
      unfolded.push(line);
    }
  }
  return unfolded.map((line) => readField(line, faults)).filter((field) => field !== undefined);
}

function readField(line: string, faults: Set<string>): Field | undefined {
  const colon = line.indexOf(':');
  const given = line.slice(0, Math.max(colon, 0));
  const name = trim(given).toLowerCase();
  if (!TOKEN.test(name) || /^[ \t]/.test(line)) return void faults.add('a line that is no header, which was ignored');
  if (given.length > name.length) faults.add("a space after a header's name");

  const value = trim(line.slice(colon + 1));
  if (value.search(CONTROL) < 0) return [name, value];
  if (name === 'set-cookie') return void faults.add('a cookie with a control character, which was ignored');
  faults.add('a control character in a header');
  return [name, value.replace(CONTROL, name === 'location' ? (byte) => encodeURIComponent(byte) : () => ' ')];
}

function readFraming(fields: Field[], status: number, faults: Set<string>): Framing {
  const valuesOf = (wanted: string): string[] =>
    fields.flatMap(([name, value]) => (name === wanted ? value.toLowerCase().split(',').map(trim) : []));
  const lengths = valuesOf('content-length');
  const codings = valuesOf('transfer-encoding');
  if (new Set(lengths).size > 1) throw new MalformedResponse('it has two different Content-Length values');
  if (!hasBody(status)) return 0;

  const [length] = lengths;
  if (codings.length > 0 && length !== undefined) faults.add('both Content-Length and Transfer-Encoding');
  if (codings.length > 0 && codings.join() !== 'chunked') faults.add('a Transfer-Encoding other than chunked');
  if (codings.includes('chunked')) return 'chunked';
  if (lengths.length > 1) faults.add('Content-Length more than once');
  if (length !== undefined && LENGTH.test(length)) return Number(length);
  if (length !== undefined) faults.add('a Content-Length that is no number, which was ignored');
  return 'close';
}

function hasBody(status: number): boolean {
  return status >= 200 && status !== 204 && status !== 304;
}

/** Removes spaces and tabs. `String.trim` would also take the byte A0 off a UTF-8 character. */
function trim(text: string): string {
  let start = 0;
  let end = text.length;
  while (text[start] === ' ' || text[start] === '\t') start++;
  while (end > start && (text[end - 1] === ' ' || text[end - 1] === '\t')) end--;
  return text.slice(start, end);
}
