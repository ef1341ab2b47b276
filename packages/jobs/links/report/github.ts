import { type Formatter, printable } from '@fanfetch/formats';
import { isWarning, type LinkRecord, placeOf } from '../record.ts';

/** Workflow commands, which GitHub Actions shows on the lines of a pull request. */
export const githubReport: Formatter<LinkRecord> = {
  twoPass: false,
  encode(record) {
    const { file, line, column, url, outcome, error } = record;
    if (error === null || (outcome === 'skipped' && !isWarning(record))) return '';
    // A page is no file of the repository, so its place goes in the message alone.
    const place = /^https?:\/\//.test(file) ? '' : `file=${escaped(file, /[%:,]/g)},line=${line},col=${column},`;
    const message = escaped(`${placeOf(record)} ${url}: ${error.message}`, /%/g);
    return `::${outcome === 'skipped' ? 'warning' : 'error'} ${place}title=${error.code}::${message}\n`;
  },
  render: (lines) => lines,
};

/** A line break would let a link start a command of its own. */
function escaped(text: string, special: RegExp): string {
  return printable(text).replace(special, encodeURIComponent);
}
