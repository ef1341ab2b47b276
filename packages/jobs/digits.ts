const DIGIT = /\p{Nd}/u;

/** Converts a digit of any script. Unicode lists each script's in order from zero, and some of those runs adjoin. */
export function toAsciiDigit(digit: string): string {
  const code = digit.codePointAt(0) ?? 0;
  let start = code;
  while (DIGIT.test(String.fromCodePoint(start - 1))) start--;
  return String((code - start) % 10);
}
