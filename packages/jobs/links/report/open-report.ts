import { formatDuration, OptionError } from '@fanfetch/core';
import {
  type Divert,
  type Format,
  type Formatter,
  type Layout,
  type Output,
  openOutput,
  plural,
  type Screen,
} from '@fanfetch/formats';
import type { LinkRecord } from '../record.ts';
import { isWarning } from '../record.ts';
import { githubReport, junitReport } from './formatters.ts';
import { type Grouping, tableReport } from './table.ts';

export interface ReportOptions {
  format?: Format | 'junit' | 'github' | undefined;
  output?: string | undefined;
  pick?: readonly string[] | undefined;
  /** The table also lists the links that need no attention. */
  verbose?: boolean | undefined;
  /** How the table groups its findings. The default is `target`, or with `verbose`, `file`. */
  group?: Grouping | undefined;
}

/**
 * `target` and `suggestion` are columns only for --pick, so that the columns of a CSV do not depend on its findings.
 */
function layoutFor(pick: ReportOptions['pick']): Layout<LinkRecord> {
  return {
    flatColumns: [
      'file',
      'line',
      'column',
      'url',
      'outcome',
      'status',
      'error.code',
      'error.message',
      ...(pick ? ['target', 'suggestion'] : []),
    ],
    columnTypes: { line: 'integer', column: 'integer', status: 'integer' },
    flatRows: ({ error, target, suggestion, ...rest }) => [
      { ...rest, 'error.code': error?.code, 'error.message': error?.message, ...(pick && { target, suggestion }) },
    ],
    // These stay empty, since one of the reports always replaces the table.
    tableColumns: [],
    tableRows: () => [],
  };
}

export function openReport(
  { format: given, output: file, pick, verbose = false, group = verbose ? 'file' : 'target' }: ReportOptions,
  divert?: Divert,
): Promise<Output<LinkRecord>> {
  const layout = layoutFor(pick);
  const format = given ?? (/\.xml$/i.test(file ?? '') ? 'junit' : undefined);
  if (format === 'junit' || format === 'github') {
    if (pick) throw new OptionError('pick', `chooses columns, which the ${format} format lacks`);
    return openOutput({
      file,
      layout,
      divert,
      format: 'table',
      report: () => (format === 'junit' ? junitReport : githubReport),
    });
  }
  const report = (screen: Screen): Formatter<LinkRecord> => tableReport(screen, group, verbose);
  return openOutput({ file, layout, format, pick, report, divert });
}

/** The summary line, such as "12 links in 3 documents, 1.2s: 9 ok, 1 broken, 1 warning, 1 skipped". */
export function describeLinks(records: LinkRecord[], ms: number): string {
  const count = (wanted: string): number => records.filter(({ outcome }) => outcome === wanted).length;
  const warnings = records.filter(isWarning).length;
  const rare = [
    plural(warnings, 'warning'),
    `${count('skipped') - warnings} skipped`,
    `${count('cancelled')} not done`,
  ];
  const counts = [`${count('ok')} ok`, `${count('failed')} broken`, ...rare.filter((part) => !part.startsWith('0'))];
  const documents = plural(new Set(records.map(({ file }) => file)).size, 'document');
  return `${plural(records.length, 'link')} in ${documents}, ${formatDuration(ms)}: ${counts.join(', ')}\n`;
}
