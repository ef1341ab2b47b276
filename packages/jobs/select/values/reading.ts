// What the readers of numbers, dates and booleans share.

import { toAsciiDigit } from '../../digits.ts';

/** Where a text stood, which settles what it alone leaves open. */
export interface Origin {
  /** A tag such as `de` or `en-GB`. */
  language?: string | undefined;
  /** The text was written for programs, as in JSON or a `content` attribute. */
  machine?: boolean | undefined;
}

/** A typed value. `problem` says why it is `null` or may be wrong, and goes on from the name of its field. */
export interface Reading<Value> {
  value: Value | null;
  problem?: string | undefined;
}

const OTHER_DIGITS = /(?![0-9])\p{Nd}/gu;
const DIRECTION_MARKS = /[\u061c\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069]/g;
const FULL_WIDTH = /[！-～]/g;
const FULL_WIDTH_OFFSET = 0xfee0;

/** The text with ASCII digits and punctuation, single spaces, and no invisible marks. */
export function plainText(text: string): string {
  return text
    .replace(DIRECTION_MARKS, '')
    .replace(FULL_WIDTH, (character) => String.fromCharCode(character.charCodeAt(0) - FULL_WIDTH_OFFSET))
    .replace(OTHER_DIGITS, toAsciiDigit)
    .replace(/\s+/g, ' ')
    .trim();
}
