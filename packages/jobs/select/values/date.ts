// Reads a date, and any time beside it, as ISO 8601. The day is found as a byline's is. chrono-node knows fewer
// languages, and picks an order for 03/04/2020 without saying that there are two.
import { type DateMention, dayOf, findDates } from '../../content/byline/dates.ts';
import { orderIn } from '../../content/byline/months.ts';
import { type Origin, plainText, type Reading } from './reading.ts';

/** How far from its date a time may stand, in characters. */
const REACH = 32;
const CLOCK = new RegExp(
  [
    String.raw`(?:(?<half>午前|午後|上午|下午|오전|오후) ?)?(?<![\d:+]|\d-)(?<hour>\d\d?)`,
    String.raw`(?:(?::|h| h |時|时|시 ?|\.(?=\d\d ?(?:[ap]\.?m\b|Uhr)))(?<minute>\d\d)(?!\d)[分분]?`,
    String.raw`(?::(?<second>\d\d)(?<fraction>\.\d+)?)?|(?= ?[ap]\.?m\b))`,
    String.raw`(?: ?(?<meridiem>[ap])\.? ?m\b\.?)?(?: Uhr)?`,
  ].join(''),
  'i',
);
const OFFSET = /^ ?\(?(?:(?:UTC|GMT) ?([-+−])(\d\d?)|([-+−])(\d\d))(?::?([0-5]\d))?(?![\d:])/;
/** Hours from UTC. Names that several zones share, such as CST, IST and BST, are left out. */
const ZONES = new Map(
  Object.entries({
    ...{ Z: 0, UT: 0, UTC: 0, GMT: 0, WET: 0, WEST: 1, CET: 1, CEST: 2, MEZ: 1, MESZ: 2, EET: 2, EEST: 3, MSK: 3 },
    ...{ EST: -5, EDT: -4, CDT: -5, MST: -7, MDT: -6, PST: -8, PDT: -7 },
    ...{ SGT: 8, HKT: 8, JST: 9, KST: 9, AEST: 10, AEDT: 11, NZST: 12, NZDT: 13 },
  }),
);
const NOT_A_DATE: Reading<string> = { value: null, problem: 'is not a date with a day, a month and a year' };

/** The first date in a text: `2020-03-04`, or with a time `2020-03-04T10:30:00`, and with a zone `Z` or `+02:00`. */
export function readDate(given: string, { language, machine }: Origin = {}): Reading<string> {
  const text = plainText(given).replace(/^(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)/, '$1-$2-$3T$4:$5:$6');
  if (machine && /^\d{9,10}$|^\d{12,13}$/.test(text)) {
    const ms = Number(text) * (text.length <= 10 ? 1000 : 1);
    return { value: new Date(ms).toISOString().replace('.000', '') };
  }
  if (/^\d{8}$/.test(text)) return dayOf(text) === null ? NOT_A_DATE : { value: dayOf(text) };

  const [mention, second] = findDates(text, language);
  if (mention === undefined) return NOT_A_DATE;
  const day = chooseDay(mention, text.slice(mention.start, mention.end), language);
  if (day.value === null) return day;
  const time = readTime(text.slice(Math.max(mention.start - REACH, 0), second?.start ?? mention.end + REACH));
  const endsRange = /(?<![\d:])\d\d?\.? ?(?:[-–—]|to|bis|au|al) ?$/.test(text.slice(0, mention.start));
  const several = second || endsRange ? 'has several dates, and the first whole one was taken' : undefined;
  return { value: day.value + (time.value ?? ''), problem: day.problem ?? several ?? time.problem };
}

function chooseDay({ day, monthFirst, dotted }: DateMention, written: string, language?: string): Reading<string> {
  const order = orderIn(language);
  // In a language that puts the year first, 24/03/15 is of 2024.
  const yearMayLead = order === undefined && /^(?:ja|zh|ko|hu|lt|sv)\b/i.test(language ?? '');
  if (yearMayLead && /^\d\d\W+\d\d?\W+\d\d$/.test(written)) return { value: null, problem: 'has no clear year' };
  if (monthFirst === undefined || order === 'day-first') return { value: day };
  const remedy = 'give the field a "locale", such as en-GB or en-US';
  if (dotted) return { value: day, problem: `is ambiguous, and was read with the day first; ${remedy}` };
  if (order === 'month-first') return { value: monthFirst };
  return { value: null, problem: `may have the day or the month first; ${remedy}` };
}

/** The time in a text, as the part of an ISO date from its `T`. */
function readTime(text: string): Reading<string> {
  const match = CLOCK.exec(text);
  if (match?.groups === undefined) return { value: null };
  const { half, hour: written, minute = '00', second, fraction = '', meridiem } = match.groups;
  const rest = text.slice(match.index + match[0].length);
  // In 10:00-12:00 the second part is no offset from UTC, as it is after seconds or a T.
  const mayHaveOffset = (second !== undefined || text[match.index - 1] === 'T') && OFFSET.test(rest);
  if (!mayHaveOffset && /^ ?(?:[-–—]|to) ?\d\d?(?:[:h]\d\d| ?[ap]\.?m\b)/i.test(rest)) {
    return { value: null, problem: 'has a range of times, which was left out' };
  }
  const afternoon = half ? /[後下후]/.test(half) : meridiem ? /p/i.test(meridiem) : undefined;
  const hour =
    afternoon === undefined || Number(written) > 12 ? Number(written) : (Number(written) % 12) + 12 * +afternoon;
  if (hour > 23 || Number(minute) > 59 || Number(second) > 59) {
    return { value: null, problem: 'has an impossible time, which was left out' };
  }
  const zone = readZone(rest);
  const clock = `T${twoDigits(hour)}:${minute}:${second ?? '00'}${fraction}`;
  return { value: clock + (zone.value ?? ''), problem: zone.problem };
}

/** The zone at the start of a text, as `Z` or an offset. */
function readZone(text: string): Reading<string> {
  const [, namedSign, namedHours, sign = namedSign, hours = namedHours, minutes = '00'] = OFFSET.exec(text) ?? [];
  if (hours !== undefined && Number(hours) <= 14) return { value: offsetOf(sign !== '+', Number(hours), minutes) };
  const name = /^ ?\(?([A-Z]{1,4}|[A-Z][a-z]+\/[A-Z]\w+)\b/.exec(text)?.[1] ?? '';
  const known = ZONES.get(name);
  if (known !== undefined) return { value: offsetOf(known < 0, Math.abs(known), '00') };
  const isZone = hours !== undefined || /.T$|\//.test(name);
  return { value: null, problem: isZone ? 'has a time zone without one known offset, which was left out' : undefined };
}

function offsetOf(west: boolean, hours: number, minutes: string): string {
  return hours === 0 && minutes === '00' ? 'Z' : `${west ? '-' : '+'}${twoDigits(hours)}:${minutes}`;
}

function twoDigits(number: number): string {
  return String(number).padStart(2, '0');
}
