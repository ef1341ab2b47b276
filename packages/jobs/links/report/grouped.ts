import { type Formatter, paint, printable, type Screen, type Tone } from '@fanfetch/formats';
import { isWarning, type LinkRecord, placeOf } from '../record.ts';
import { byFile } from './by-file.ts';

const LABELS: Record<LinkRecord['outcome'] | 'warning', [string, Tone]> = {
  ok: ['ok', 'green'],
  failed: ['broken', 'red'],
  warning: ['warning', 'yellow'],
  skipped: ['skipped', 'dim'],
  cancelled: ['not done', 'yellow'],
};

/** For people: what needs attention, file by file. Nothing is cut, so that places and URLs can be clicked and copied. */
export function groupedReport(screen: Screen, verbose: boolean): Formatter<LinkRecord> {
  const tint = (text: string, tone: Tone): string => (screen.colour ? paint(text, tone) : text);
  const isShown = (record: LinkRecord): boolean =>
    verbose || record.outcome === 'failed' || record.outcome === 'cancelled' || isWarning(record);

  function describe(record: LinkRecord): string {
    const [label, tone] = LABELS[isWarning(record) ? 'warning' : record.outcome];
    const line = `${printable(placeOf(record))}  ${tint(label, tone)}  ${printable(record.url)}`.trimEnd();
    return record.error ? `${line}\n    ${tint(printable(record.error.message), 'dim')}\n` : `${line}\n`;
  }

  return {
    twoPass: false,
    encode: (record) => (isShown(record) ? JSON.stringify(record) : ''),
    async *render(encoded) {
      for await (const records of byFile(encoded)) yield `${records.map(describe).join('')}\n`;
    },
  };
}
