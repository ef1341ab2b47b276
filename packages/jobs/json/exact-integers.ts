/** 2⁵³ has 16 digits. */
const LONG_DIGITS = /\d{16}/;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

/** Puts quotes round the integers of valid JSON that a double cannot hold, so that parsing keeps their digits. */
export function quoteLargeIntegers(json: string): string {
  if (!LONG_DIGITS.test(json)) return json;
  return json.replace(STRING_OR_NUMBER, (token) =>
    /^-?\d{16,}$/.test(token) && !Number.isSafeInteger(Number(token)) ? `"${token}"` : token,
  );
}

/** `JSON.parse`, but integers beyond 2⁵³ become strings of their digits. */
export function parseExactly(json: string): unknown {
  // First as it came: quoting could mend a broken text, move the place of its mistake, or take quadratic time on it.
  const value = JSON.parse(json);
  const quoted = quoteLargeIntegers(json);
  return quoted.length === json.length ? value : JSON.parse(quoted);
}
