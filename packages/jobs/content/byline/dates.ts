// Finds calendar days in text. `Date.parse` would not do: it knows only English, guesses at 03/04/2020, and shifts the
// day by time zone. Date libraries parse a known format, or a few languages at many times the cost.
import { toAsciiDigit } from '../../digits.ts';
import { type DateOrder, monthNamed, orderIn } from './months.ts';

/** A date in a text. */
export interface DateMention {
  start: number;
  end: number;
  /** The day as YYYY-MM-DD. Where the text has two readings, this is the one with the day before the month. */
  day: string;
  /** The other reading of a date such as 03/04/2020. */
  monthFirst?: string;
  /** The order that a date such as 25/04/2020 proves its page to use. */
  proves?: DateOrder;
  /** Whether it is written as 03.04.2020, a form that is nearly always day-first. */
  dotted?: boolean;
}

type Reading = Omit<DateMention, 'start' | 'end'>;

interface Form {
  pattern: RegExp;
  read(groups: string[], language: string | undefined): Reading | undefined;
}

const FIRST_YEAR = 1800;
const LAST_YEAR = 2199;
/** Two-digit years from this one on are of the 20th century, as in POSIX. */
const CENTURY_PIVOT = 69;
/** What to add to a year of a Japanese or Taiwanese era. */
const ERAS: Record<string, number> = { 令和: 2018, 平成: 1988, 昭和: 1925, 民國: 1911, 民国: 1911 };
/** Thai dates count years from 543 BC. */
const BUDDHIST_ERA = 543;

/** The letters of the alphabets, from Latin to Georgian. `\p{L}` takes many milliseconds to compile in these patterns. */
const LETTER = String.raw`[a-zA-Z\u00c0-\u060b\u0620-\u1fff]`;
const NAME = String.raw`(${LETTER}{3,15}|[ก-๙]{1,3}\.[ก-๙]|(?:كانون|تشرين) ${LETTER}{5,6})`;
const DAY = String.raw`(\d\d?)(?:st|nd|rd|th|er|e|\.?[º°]|-?го)?`;
const YEAR = String.raw`(\d{4}|['’]\d\d)(?!\d)`;
const GAP = String.raw`[\s,،./-]{0,4}`;
const CLOCK = String.raw`(?:\d\d?:\d\d(?::\d\d)? (?:[a-z]{2,4} |[+-]\d{4} )?)?`;

/** Each pattern is bounded in length, so a search is linear in the text. Of two that overlap, the earlier one wins. */
const FORMS: Form[] = [
  {
    pattern: /(?<!\d)(\d{4})([-/.]) ?(\d\d?)\2 ?(\d\d?)(?!\d)/g,
    read: ([year, , month, day]) => reading(Number(year), Number(month), day),
  },
  {
    pattern: /(?:(令和|平成|昭和|民[國国]) ?(\d{1,3}|元)|(?<!\d)(\d{4})) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?)(?!\d)/g,
    read: ([era = '', yearOfEra, year, month, day]) =>
      reading(Number(year ?? (ERAS[era] ?? 0) + (Number(yearOfEra) || 1)), Number(month), day),
  },
  {
    pattern: /(?<!\d|\d[./-])(\d\d?) ?([-/.]) ?(\d\d?) ?\2(?: {0,2}(\d{4})|(\d\d)(?![./-]\d))(?!\d)/g,
    read: readNumeric,
  },
  {
    pattern: /(?<!\d)(\d\d?) tháng (\d\d?),? (?:năm )?(\d{4})(?!\d)/gi,
    read: ([day, month, year]) => reading(Number(year), Number(month), day),
  },
  {
    pattern: new RegExp(
      String.raw`(?<![\d:])${DAY}${GAP}(?:of |de |d['’])?${NAME}${GAP}(?:del? |พ\.ศ\. )?${YEAR}`,
      'gi',
    ),
    read: ([day, name = '', year], language) => {
      const era = /[ก-๙]/.test(name) && Number(year) > LAST_YEAR ? BUDDHIST_ERA : 0;
      return reading(fullYear(year) - era, monthNamed(name, language), day);
    },
  },
  {
    pattern: new RegExp(String.raw`(?<!${LETTER})${NAME}${GAP}${DAY}(?!\d)${GAP}${CLOCK}${YEAR}`, 'gi'),
    read: ([name = '', day, year], language) => reading(fullYear(year), monthNamed(name, language), day),
  },
  {
    pattern: new RegExp(String.raw`(?<!\d)(\d{4})(?: m)?${GAP}${NAME}${GAP}(\d\d?)(?![\d:])`, 'g'),
    read: ([year, name = '', day], language) => reading(Number(year), monthNamed(name, language), day),
  },
  {
    pattern: /(?<!\d)(\d\d?)-([a-z]{3})-(\d\d)(?!\d)/gi,
    read: ([day, name = '', year], language) => reading(fullYear(year), monthNamed(name, language), day),
  },
];

/** A whole value in ISO 8601's basic format, or in PDF's, which puts "D:" before it. */
const COMPACT_DATE = /^(?:D:)?(\d{4})(\d\d)(\d\d)(?:T?(?:\d\d){1,3})?(?:$|[Z+\-. ])/;
const ISO_DATE = /^(\d{4})-(\d\d)-(\d\d)(?!\d)/;
/** The zeros of the Arabic, Persian, Indic, Thai, Lao, Tibetan, Burmese, Khmer and full-width digits. */
const ZEROS = [...'٠۰०০੦૦୦௦౦೦൦๐໐༠၀០０'].map((zero) => zero.charCodeAt(0));
const OTHER_DIGITS = new RegExp(
  `[${ZEROS.map((zero) => `${String.fromCharCode(zero)}-${String.fromCharCode(zero + 9)}`).join('')}]`,
  'g',
);

/** What every date has: a year, three joined numbers, or digits of another script. It spares most text the search. */
export const MAY_HOLD_DATE = new RegExp(
  String.raw`(?:1[89]|2[015]|['’])\d\d|\d[-/.]\w{1,3}[-/.]\d\d|\d ?[月월]|${OTHER_DIGITS.source}`,
);

/**
 * The first day that a text states, as YYYY-MM-DD, whatever time or zone follows it. It is null for an impossible date,
 * and for one such as 03/04/2020 unless `language`, a tag such as "en-GB", gives the order.
 */
export function dayOf(text: string, language?: string): string | null {
  const value = text.trim();
  const [, year, month, day] = ISO_DATE.exec(value) ?? COMPACT_DATE.exec(value) ?? [];
  if (year !== undefined) return reading(Number(year), Number(month), day)?.day ?? null;
  const [first] = findDates(value.replace(/\s+/g, ' '), language);
  return first === undefined ? null : resolveDay(first, language);
}

/** The dates in a text whose white space is collapsed, in order. */
export function findDates(source: string, language: string | undefined): DateMention[] {
  if (!MAY_HOLD_DATE.test(source)) return [];
  const text = source.replace(OTHER_DIGITS, toAsciiDigit);
  const found: DateMention[] = [];
  for (const { pattern, read } of FORMS) {
    pattern.lastIndex = 0;
    for (let match = pattern.exec(text); match !== null; match = pattern.exec(text)) {
      const date = read(match.slice(1), language);
      if (date !== undefined) found.push({ start: match.index, end: pattern.lastIndex, ...date });
    }
  }
  const mentions: DateMention[] = [];
  for (const mention of found.sort((a, b) => a.start - b.start))
    if (mention.start >= (mentions.at(-1)?.end ?? 0)) mentions.push(mention);
  return mentions;
}

/** The day of a mention. Of two readings it takes the one in the `proven` order, or else in the language's. */
export function resolveDay(mention: DateMention, language: string | undefined, proven?: DateOrder): string | null {
  if (mention.monthFirst === undefined) return mention.day;
  const order = proven ?? (mention.dotted ? 'day-first' : orderIn(language));
  if (order === undefined) return null;
  return order === 'day-first' ? mention.day : mention.monthFirst;
}

/** How many days the second day comes after the first. */
export function daysBetween(first: string, second: string): number {
  return (Date.parse(second) - Date.parse(first)) / 86_400_000;
}

function readNumeric([first = '', separator, second = '', longYear, shortYear]: string[]): Reading | undefined {
  const dotted = separator === '.';
  // 1.2.10 is more often a version than a date.
  if (longYear === undefined && separator !== '/' && second.length < 2) return undefined;
  const year = fullYear(longYear ?? shortYear);
  const dayFirst = reading(year, Number(second), first)?.day;
  const monthFirst = reading(year, Number(first), second)?.day;
  if (dayFirst === undefined) return monthFirst === undefined ? undefined : { day: monthFirst, proves: 'month-first' };
  if (monthFirst === undefined) return { day: dayFirst, proves: 'day-first' };
  return dayFirst === monthFirst ? { day: dayFirst } : { day: dayFirst, monthFirst, dotted };
}

function fullYear(digits = ''): number {
  if (digits.length === 4) return Number(digits);
  const year = Number(digits.slice(-2));
  return year + (year < CENTURY_PIVOT ? 2000 : 1900);
}

/** The day with these numbers, if the calendar has it. */
function reading(year: number, month: number | undefined, digits: string | undefined): Reading | undefined {
  if (month === undefined || year < FIRST_YEAR || year > LAST_YEAR) return undefined;
  const day = Number(digits);
  if (new Date(Date.UTC(year, month - 1, day)).getUTCMonth() !== month - 1) return undefined;
  return { day: `${year}-${String(month).padStart(2, '0')}-${String(day).padStart(2, '0')}` };
}
