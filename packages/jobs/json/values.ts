// JSON values that survive being parsed, stored and printed: exact integers and bounded nesting.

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
  // Parse the text unchanged first: quoting could mend a broken text, move its mistake, or take quadratic time on it.
  const value = JSON.parse(json);
  const quoted = quoteLargeIntegers(json);
  return quoted.length === json.length ? value : JSON.parse(quoted);
}

/** The deepest nesting of a result's data. More could overflow the stack of whatever stores or prints it. */
const MAX_DEPTH = 500;

export function refuseDeepNesting(value: unknown, depth = 0): void {
  if (typeof value !== 'object' || value === null) return;
  if (depth >= MAX_DEPTH) throw new RangeError(`the value is nested more than ${MAX_DEPTH} deep`);
  for (const part of Object.values(value)) refuseDeepNesting(part, depth + 1);
}
