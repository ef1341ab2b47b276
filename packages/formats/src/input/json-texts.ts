import { formatSize, isRecord, UsageError } from '@fanfetch/core';
import type { Line } from './lines.ts';
import { MAX_HELD_BYTES } from './reader.ts';

/**
 * Yields the text and line of each element of a top-level array, and of each value outside one. It only counts
 * brackets, so an array of any length streams, and a malformed element fails alone in `JSON.parse`. With
 * `oneArray`, what follows the first array is not read.
 */
export async function* jsonTexts(
  chunks: AsyncIterable<string>,
  name: string,
  oneArray = false,
): AsyncGenerator<Line[]> {
  let line = 1;
  let inArray = false;
  let inString = false;
  let escaped = false;
  let depth = 0;
  let value: Line | undefined;
  for await (const chunk of chunks) {
    const found: Line[] = [];
    let start = 0;
    for (let at = 0; at < chunk.length; at++) {
      const char = chunk[at] as string;
      let end: number | undefined;
      if (inString && char !== '\n') {
        inString = escaped || char !== '"';
        escaped = !escaped && char === '\\';
      } else if (depth === 0 && (char === ',' || char === '\n' || char === ']')) {
        inArray &&= char !== ']';
        end = at;
      } else if (value === undefined && char === '[' && !inArray) {
        inArray = true;
      } else if (char > ' ') {
        if (value === undefined) {
          value = { text: '', number: line };
          start = at;
        }
        if (char === '"') inString = true;
        else if (char === '{' || char === '[') depth++;
        else if ((char === '}' || char === ']') && depth > 0 && --depth === 0) end = at + 1;
      }
      if (char === '\n') {
        line++;
        inString = escaped = false;
      }
      if (end !== undefined && value !== undefined) {
        found.push({ text: value.text + chunk.slice(start, end), number: value.number });
        value = undefined;
      }
      if (oneArray && !inArray && char === ']') return yield found;
    }
    if (value !== undefined) value.text += chunk.slice(start);
    if (value !== undefined && value.text.length > MAX_HELD_BYTES) {
      throw new UsageError(
        `${name}:${value.number}: a JSON value is larger than ${formatSize(MAX_HELD_BYTES)}; use NDJSON`,
      );
    }
    yield found;
  }
  if (value !== undefined) yield [value];
  // Report a file that was cut between two elements with an empty text, which then fails to parse.
  if (inArray && depth === 0 && !inString) yield [{ text: '', number: line }];
}

export function valueAt(value: unknown, path: string[]): unknown {
  return path.reduce((inner, key) => (isRecord(inner) && Object.hasOwn(inner, key) ? inner[key] : undefined), value);
}
