import { type Formatter, paint, plural, printable, type Screen, type Tone } from '@fanfetch/formats';
import { isWarning, type LinkRecord, placeOf } from '../record.ts';

export type Grouping = 'file' | 'target';

/** The records of one target or file. */
type Group = [LinkRecord, ...LinkRecord[]];

const LABELS: Record<LinkRecord['outcome'] | 'warning', [string, Tone]> = {
  ok: ['ok', 'green'],
  failed: ['broken', 'red'],
  warning: ['warning', 'yellow'],
  skipped: ['skipped', 'dim'],
  cancelled: ['not done', 'yellow'],
};
/** How many places are listed under a target, without --verbose. */
const FIRST_PLACES = 5;

/**
 * The terminal report of the links that need attention. By target, one that has findings in several places is shown
 * once, and the other findings follow by file. No line is cut, so that positions and URLs can be copied or clicked.
 */
export function tableReport(screen: Screen, grouping: Grouping, verbose: boolean): Formatter<LinkRecord> {
  const tint = (text: string, tone: Tone): string => (screen.colour ? paint(text, tone) : text);
  const labelOf = (record: LinkRecord): string => tint(...LABELS[isWarning(record) ? 'warning' : record.outcome]);
  const causeOf = ({ error }: LinkRecord): string => (error ? `    ${tint(printable(error.message), 'dim')}\n` : '');

  function describe(record: LinkRecord): string {
    const line = `${printable(placeOf(record))}  ${labelOf(record)}  ${printable(record.url)}`;
    return `${line.trimEnd()}\n${causeOf(record)}`;
  }

  function describeTarget(records: Group): string {
    const [first] = records;
    const title = `${printable(targetOf(first))}  ${labelOf(first)} in ${plural(records.length, 'place')}`;
    const listed = verbose ? records : records.slice(0, FIRST_PLACES);
    const lines = listed.map((record) => `${printable(placeOf(record))}  ${printable(record.url)}`.trimEnd());
    const rest = records.length - listed.length;
    if (rest > 0) lines.push(tint(`and ${plural(rest, 'more place')}, which --group file lists`, 'dim'));
    return `${title.trimStart()}\n${causeOf(first)}${lines.map((line) => `    ${line}\n`).join('')}`;
  }

  function* describeAll(records: LinkRecord[]): Generator<string> {
    const repeated = grouping === 'target' ? repeatedTargets(records) : [];
    for (const group of repeated) yield `${describeTarget(group)}\n`;
    const shown = new Set(repeated.flat());
    const others = records.filter((record) => !shown.has(record));
    for (const group of groupBy(others, ({ file }) => file)) yield `${group.map(describe).join('')}\n`;
  }

  return {
    twoPass: false,
    encode: (record) => (verbose || isFinding(record) ? JSON.stringify(record) : ''),
    async *render(encoded) {
      const records: LinkRecord[] = [];
      for await (const text of encoded) if (text !== '') records.push(JSON.parse(text));
      // Broken links come last, because a terminal shows the end of a long report.
      yield* describeAll(records.filter(({ outcome }) => outcome !== 'failed'));
      yield* describeAll(records.filter(({ outcome }) => outcome === 'failed'));
    },
  };
}

function isFinding(record: LinkRecord): boolean {
  return record.outcome === 'failed' || record.outcome === 'cancelled' || isWarning(record);
}

/** What a finding is about. A page that fails does so whatever the fragment. */
function targetOf({ target, url, error }: LinkRecord): string {
  return target ?? (error?.code === 'missing_anchor' ? url : url.replace(/(?<=.)#.*/s, ''));
}

/** The findings that share a target and a cause with another, those with the most places first. */
function repeatedTargets(records: LinkRecord[]): Group[] {
  return groupBy(records.filter(isFinding), (record) => `${targetOf(record)}\n${record.error?.message}`)
    .filter((group) => group.length > 1)
    .sort((a, b) => b.length - a.length);
}

function groupBy(records: LinkRecord[], keyOf: (record: LinkRecord) => string): Group[] {
  const groups = new Map<string, Group>();
  for (const record of records) {
    const key = keyOf(record);
    if (groups.has(key)) groups.get(key)?.push(record);
    else groups.set(key, [record]);
  }
  return [...groups.values()];
}
