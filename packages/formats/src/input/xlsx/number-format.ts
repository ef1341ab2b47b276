import type { XmlElement } from '../xml-elements.ts';

/** Writes a cell's number as its style asks, or gives nothing where the plain number says as much. */
export type NumberFormat = ((value: number) => string | undefined) | undefined;

const DAY_SECONDS = 86_400;
/** Serial numbers of 1970-01-01. */
const EPOCH = { from1900: 25_569, from1904: 24_107 };
/** Excel counts a 29 February 1900, which never was, as this day. */
const FALSE_LEAP_DAY = 60;
/** Codes that stand for the built-in formats of dates, times and durations, by their ids. */
const BUILT_IN: [ids: RegExp, code: string][] = [
  [/^46$/, '[h]:mm:ss'],
  [/^(?:1[89]|2[01]|3[23]|4[57])$/, 'h:mm:ss'],
  [/^(?:1[4-7]|2[27-9]|3[014-6]|5[0-8])$/, 'yyyy-mm-dd'],
];
const LITERAL = /"[^"]*"|\\./g;

/** The format of each cell style. `elements` are the styles' `numFmts` and `cellXfs`. */
export function formatsOf(elements: XmlElement[], from1904: boolean): NumberFormat[] {
  const entriesOf = (name: string): Record<string, string>[] =>
    elements
      .filter((element) => element.name === name)
      .flatMap(({ children }) => children.map((child) => child.attributes));
  const codes = new Map(entriesOf('numFmts').map(({ numFmtId, formatCode }) => [numFmtId, formatCode]));
  return entriesOf('cellXfs').map(({ numFmtId = '0' }) =>
    formatOf(codes.get(numFmtId) ?? BUILT_IN.find(([ids]) => ids.test(numFmtId))?.[1] ?? '', from1904),
  );
}

/** Rounds to the 15 digits that Excel shows. It stores 17, so 1.1 is saved as 1.1000000000000001. */
export function plainNumber(value: string): string {
  return /^-?\d+$/.test(value) ? value : String(Number(Number(value).toPrecision(15)));
}

function formatOf(code: string, from1904: boolean): NumberFormat {
  const symbols = code.replace(LITERAL, '');
  if (/\[(?:h+|m+|s+)\]/i.test(symbols)) return durationOf;
  const letters = symbols.replace(/\[[^\]]*\]/g, '');
  // A time without a date is a duration, unless it is so large that it must be a date whose day is hidden.
  if (/[hs]/i.test(letters) && !/[dy]/i.test(letters)) {
    return (serial) => (serial < 366 ? durationOf(serial) : isoOf(serial, from1904));
  }
  if (/[dmyhs]/i.test(letters)) return (serial) => isoOf(serial, from1904);
  const [mask = ''] = code.replace(/\[[^\]]*\]/g, '').split(';');
  const digits = mask.replace(LITERAL, '');
  return /^[-0 ()/+]*$/.test(digits) && /0.*0/.test(digits) ? (value) => fill(mask, value) : undefined;
}

function durationOf(days: number): string {
  const seconds = Math.round(Math.abs(days) * DAY_SECONDS);
  const parts = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, seconds % 60];
  return (days < 0 ? '-' : '') + parts.map((part) => String(part).padStart(2, '0')).join(':');
}

function isoOf(serial: number, from1904: boolean): string | undefined {
  const days = from1904 ? serial - EPOCH.from1904 : serial - EPOCH.from1900 + (serial < FALSE_LEAP_DAY ? 1 : 0);
  const iso: string | null = new Date(Math.round(days * DAY_SECONDS) * 1000).toJSON();
  return serial < 1 ? iso?.slice(11, 19) : iso?.slice(0, 19).replace('T00:00:00', '');
}

/** Writes a whole number into a mask such as `00000-0000` or `"SKU-"0000`, as postcodes and ids are kept. */
function fill(mask: string, value: number): string | undefined {
  if (!Number.isSafeInteger(value) || value < 0) return undefined;
  let places = mask.replace(LITERAL, '').replace(/[^0]/g, '').length;
  const digits = [...String(value).padStart(places, '0')];
  return mask.replace(/"([^"]*)"|\\(.)|0/g, (_, quoted?: string, escaped?: string) => {
    // The first place takes the digits that the mask has no room for.
    return quoted ?? escaped ?? digits.splice(0, digits.length - --places).join('');
  });
}
