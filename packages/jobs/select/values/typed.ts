import type { FieldType } from '../spec.ts';
import { readDate } from './date.ts';
import { readNumber } from './number.ts';
import { type Origin, plainText, type Reading } from './reading.ts';

/** Each is written without case, spaces or punctuation. A text must be one of them as a whole. */
const TRUE = new Set(
  `true yes y on 1 ✓ ✔ ☑ ✅ ja oui sí si sì sim tak ano igen kyllä evet да так ναι はい 是 예 نعم כן
   enabled available instock`.split(/\s+/),
);
const FALSE = new Set(
  `false no n off 0 ✗ ✘ ✕ × ☐ ❌ nein non não nee nej nei nie ne nem ei hayır нет ні όχι いいえ 否 아니요 لا לא
   disabled unavailable notavailable notinstock outofstock soldout discontinued`.split(/\s+/),
);

/** Reads a text, or a value from JSON, as one of the types of a field. */
export function readAs(type: FieldType, given: unknown, origin: Origin): Reading<string | number | boolean> {
  if (typeof given === 'object') return { value: null, problem: `is an object or a list, not of the type ${type}` };
  if (typeof given === 'number' && type === 'number') return { value: given };
  if (typeof given === 'number' && type === 'integer') {
    return Number.isInteger(given) ? { value: given } : { value: null, problem: 'is not a whole number' };
  }
  const text = String(given);
  if (type === 'boolean') return readBoolean(text);
  return type === 'date' ? readDate(text, origin) : readNumber(text, origin, type === 'integer');
}

function readBoolean(text: string): Reading<boolean> {
  const word = plainText(text)
    .toLowerCase()
    .replace(/^https?:\/\/schema\.org\/|(?<=\p{L})[-_]|[ .!]|\ufe0f/gu, '');
  if (TRUE.has(word) || FALSE.has(word)) return { value: TRUE.has(word) };
  return { value: null, problem: 'is neither true nor false' };
}
