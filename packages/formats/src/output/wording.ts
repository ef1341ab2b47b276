import { printable } from './printable.ts';

/** A line of a summary. */
export type LabelledLine = [label: string, text: string];

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

/** Such as "dns 3, tls 1", from the first `limit` pairs. */
export function listPairs(pairs: readonly (readonly [name: string, value: unknown])[], limit = 8): string {
  return pairs
    .slice(0, limit)
    .map(([name, value]) => `${name} ${value}`)
    .join(', ');
}

/** Indented lines with their labels in a column. Those without text are left out. */
export function labelled(lines: readonly LabelledLine[]): string {
  return lines
    .filter(([, text]) => text !== '')
    .map(([label, text]) => `  ${label.padEnd(9)} ${printable(text)}\n`)
    .join('');
}
