// Reads a number as a page shows it. @internationalized/number parses a whole text in one known locale, whereas here the
// number stands among words, and its own separators count for more than the language that the page declares.
import { type Origin, plainText, type Reading } from './reading.ts';

/** Groups set off by spaces or apostrophes; or digits with dots and commas; or a bare fraction such as `.5`. */
const NUMBER =
  /(?:\d{1,3}(?:[ '’٬]\d{3}(?!\d))+(?:[.,٫]\d+)?|\d+(?:[.,٫]\d+)*|(?<![\p{L}\d.])\.\d+)(?:[eE][+-]?\d{1,3}(?![\p{L}\d]))?/u;
/** Groups of three, or India's groups of two before the last three. */
const GROUPED = /^[1-9]\d{0,2}(?:[.,]\d{3})+$|^[1-9]\d?(?:,\d\d)+,\d{3}$/;
const CURRENCY = /\p{Sc}/u;
/** A minus sign, perhaps with a currency after it. A hyphen that joins words, or stands between spaces, is none. */
const MINUS = /(?:(?:^|\p{Sc} ?)[-–] ?|− ?|(?<![\p{L}\d])[-–]|\b[A-Z]{3} -)(?:(?:[A-Z]{0,2}\p{Sc}|[A-Z]{3}) ?)?$/u;
/** What follows a rating or a page number, and is no rival for the value. */
const OUT_OF = /^ (?:out of|of|von|sur|de|su|van|av|af|z|из) \d+(?:[.,]\d)?(?!\d)/i;
/** A further number. Digits at the end of a word, as in m2, are none. */
const ANOTHER = /^\p{No}|(?<![\p{L}\d])\d|^\p{L}\d|[¼-¾⅐-⅞]/u;
/** Words that multiply the number before them, by their power of ten. */
const SCALES: [RegExp, number][] = [
  [/^(?:[kK]| thousand| Tsd| тыс)(?!\p{L})|^千(?![克米瓦])/u, 3],
  [/^ ?[万萬만]/, 4],
  [/^ lakhs?\b/i, 5],
  [/^(?:M| ?[Mm]illion(?:s|en)?| mill(?:ón|ones)| Mio| mln| млн)(?!\p{L})/u, 6],
  [/^ crores?\b/i, 7],
  [/^ ?[億亿억]/, 8],
  [/^(?: ?bn| billion| [Mm]illiard(?:s|en?)?| Mrd| млрд)(?!\p{L})/u, 9],
];
/** These also stand for metres and bytes, so they multiply only a sum of money. */
const MONEY_SCALES: [RegExp, number][] = [...SCALES, [/^m(?!\p{L})/u, 6], [/^B(?!\p{L})/u, 9]];

const decimalSigns = new Map<string, string | undefined>();

/** The first number in a text. With `whole`, one with a fraction is refused. */
export function readNumber(given: string, origin: Origin = {}, whole = false): Reading<number> {
  const text = plainText(given);
  const match = NUMBER.exec(text);
  if (match === null) return { value: null, problem: 'is not a number' };
  const before = text.slice(Math.max(match.index - 20, 0), match.index);
  const after = text.slice(match.index + match[0].length);
  const [written = '', exponent = '0'] = match[0].split(/e/i);
  const scales = CURRENCY.test(before.slice(-2)) ? MONEY_SCALES : SCALES;
  const scale = scales.find(([word]) => word.test(after))?.[1] ?? 0;

  const digits = readDigits(written, (sign) => {
    const known = decimalSignOf(origin.language);
    // JSON-LD and microdata prescribe a decimal point in every language, though not every site obeys.
    if (origin.machine && sign === '.' && text === written) return { decimal: !whole, sure: known !== ',' || whole };
    if (known !== undefined) return { decimal: sign === known, sure: true };
    if (whole && scale === 0) return { decimal: false, sure: true };
    return { decimal: sign === '.' && !CURRENCY.test(text), sure: false };
  });
  if (digits === undefined) return { value: null, problem: 'is not a number' };

  const size = Number(`${digits.plain}e${Number(exponent) + scale}`);
  const overflows = exponent === '0' ? size > Number.MAX_SAFE_INTEGER : !Number.isFinite(size);
  if (overflows) return { value: null, problem: 'has too many digits for a number; read it without "type"' };
  if (whole && !Number.isSafeInteger(size)) return { value: null, problem: 'is not a whole number' };

  const debit = isDebit(text, written);
  const value = (debit || hasMinus(before, written)) && size > 0 ? -size : size;
  if (!digits.sure) {
    const role = digits.plain.includes('.') ? 'a decimal sign' : 'a thousands separator';
    return { value, problem: `is ambiguous, and was read with ${role}; give the field a "locale"` };
  }
  if (debit) return { value, problem: 'was read as negative, as in accounts' };
  const rest = after.replace(OUT_OF, '').replace(/[.,]/.test(written) ? /^ ?\/ ?(?:5|10)\b/ : '', '');
  return ANOTHER.test(rest) ? { value, problem: 'has several numbers, and the first was taken' } : { value };
}

/**
 * Writes digits and separators as JavaScript does, or gives nothing if no language would write them so. `decide` is asked
 * about a lone dot or comma before three digits, as in 1,125.
 */
function readDigits(
  written: string,
  decide: (sign: string) => { decimal: boolean; sure: boolean },
): { plain: string; sure: boolean } | undefined {
  if (/[ '’٬٫]/.test(written)) {
    const plain = written.replace(/[ '’٬]|,(?=.*٫)/g, '').replace(/[,٫]/, '.');
    return Number.isNaN(Number(plain)) ? undefined : { plain, sure: true };
  }
  const [, head = written, sign, tail] = /^(.*)([.,])(\d+)$/.exec(written) ?? [];
  if (sign === undefined) return { plain: written, sure: true };
  const asFraction = `${head.replace(/[.,]/g, '')}.${tail}`;
  const asWhole = written.replace(/[.,]/g, '');
  if (head.includes(sign)) {
    const mixed = written.includes('.') && written.includes(',');
    return !mixed && GROUPED.test(written) ? { plain: asWhole, sure: true } : undefined;
  }
  if (/[.,]/.test(head)) return GROUPED.test(head) ? { plain: asFraction, sure: true } : undefined;
  if (!GROUPED.test(written)) return { plain: asFraction, sure: true };
  const { decimal, sure } = decide(sign);
  return { plain: decimal ? asFraction : asWhole, sure };
}

/** Swiss sums join the minus to the currency, as in CHF-5.00. Without a fraction that is rather a name, as TOP-10 is. */
function hasMinus(before: string, written: string): boolean {
  const code = /[.,]/.test(written) ? /\b([A-Z]{3})-$/.exec(before)?.[1] : undefined;
  return MINUS.test(before) || (code !== undefined && Intl.supportedValuesOf('currency').includes(code));
}

/** Whether a sum is negative as accounts write it: `($5.00)` or `5.00-`. A bare `(12)` is rather a count of reviews. */
function isDebit(text: string, written: string): boolean {
  const isSum = CURRENCY.test(text) || /[.,]\d\d$/.test(written);
  return isSum && /^(?:\(#\)|#[-−])$/.test(text.replace(written, '#').replace(/[\p{Sc} ]/gu, ''));
}

/** Gives nothing for a language that Intl lacks, for which it would answer in the machine's own. */
function decimalSignOf(language: string | undefined): string | undefined {
  const locale = /^[a-z]{2,3}(?:-(?:[a-z]{2}|\d{3}))?\b/.exec(language?.toLowerCase().replace('_', '-') ?? '')?.[0];
  if (locale === undefined) return undefined;
  if (!decimalSigns.has(locale)) {
    const known = Intl.NumberFormat.supportedLocalesOf(locale).length > 0;
    const sample = known ? new Intl.NumberFormat(locale, { numberingSystem: 'latn' }).format(0.5) : '';
    decimalSigns.set(locale, /[.,]/.exec(sample)?.[0]);
  }
  return decimalSigns.get(locale);
}
