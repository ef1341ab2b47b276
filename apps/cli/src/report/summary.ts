import { type Breakdown, type Counts, formatDuration, type StopReason } from '@fanfetch/core';
import { printable } from '@fanfetch/formats';

const SHOWN = 8;

/** Each follows the word "cancelled". */
export const REASONS: Record<StopReason, string> = {
  cancelled: '',
  deadline: ' at its deadline',
  producer_lost: ' (its producer stopped before the end of the input)',
};

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

/** Such as "3 ok, 1 failed". */
export function describeCounts({ ok, failed, skipped, cancelled }: Counts): string {
  const rare = Object.entries({ skipped, cancelled }).filter(([, count]) => count > 0);
  return [`${ok} ok`, `${failed} failed`, ...rare.map(([outcome, count]) => `${count} ${outcome}`)].join(', ');
}

/** The lines under a batch's headline. */
export function describeBreakdown(summary: Breakdown & { capped: boolean }): string {
  const { byError, byHost, latencyMs, topKeywords, fillRates = {}, capped } = summary;
  const list = (entries: [string, unknown][], limit = SHOWN): string =>
    entries
      .slice(0, limit)
      .map(([name, value]) => `${name} ${value}`)
      .join(', ');
  const lines: [string, string][] = [
    ['errors', list(Object.entries(byError))],
    ['latency', list(Object.entries(latencyMs ?? {}).map(([name, ms]) => [name, formatDuration(ms)]))],
    ['hosts', Object.keys(byHost).length > 1 ? list(Object.entries(byHost), 4) : ''],
    ['keywords', list(topKeywords.map(({ keyword, count }) => [keyword, count]))],
    [
      'filled',
      list(
        Object.entries(fillRates).map(([field, share]) => [field, `${Math.floor(share * 100 + 1e-9)}%`]),
        Infinity,
      ),
    ],
    ['limit', capped ? 'more URLs were found than --max-urls allows, and were left out' : ''],
  ];
  return labelled(lines);
}

/** Indented lines with their labels in a column. Those without text are left out. */
export function labelled(lines: [label: string, text: string][]): string {
  return lines
    .filter(([, text]) => text !== '')
    .map(([label, text]) => `  ${label.padEnd(9)} ${printable(text)}\n`)
    .join('');
}
