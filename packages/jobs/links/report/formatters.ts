import { type Formatter, printable } from '@fanfetch/formats';
import { isWarning, type LinkRecord, placeOf } from '../record.ts';

/** Workflow commands, which GitHub Actions shows on the lines of a pull request. */
export const githubReport: Formatter<LinkRecord> = {
  twoPass: false,
  encode(record) {
    const { file, line, column, url, outcome, error } = record;
    if (error === null || (outcome === 'skipped' && !isWarning(record))) return '';
    // Give no file position for a fetched page, which is not in the repository. The message still has it.
    const place = /^https?:\/\//.test(file) ? '' : `file=${escaped(file, /[%:,]/g)},line=${line},col=${column},`;
    const message = escaped(`${placeOf(record)} ${url}: ${error.message}`, /%/g);
    return `::${outcome === 'skipped' ? 'warning' : 'error'} ${place}title=${error.code}::${message}\n`;
  },
  render: (lines) => lines,
};

/**
 * Escapes text for a workflow command. Line breaks are removed, since one would let a link start a command of its own.
 */
function escaped(text: string, special: RegExp): string {
  return printable(text).replace(special, encodeURIComponent);
}

/** Characters that XML 1.0 cannot hold, not even as references. */
const NOT_XML = /[\p{Surrogate}\ufffe\uffff]/gu;
const ELEMENTS = { failed: 'failure', cancelled: 'error', skipped: 'skipped' };

/**
 * JUnit XML, with a suite for each file and a case for each link. It has no times, so that equal checks give equal
 * files.
 */
export const junitReport: Formatter<LinkRecord> = {
  twoPass: false,
  encode: (record) => JSON.stringify(record),
  async *render(encoded) {
    yield '<?xml version="1.0" encoding="UTF-8"?>\n<testsuites name="fanfetch links">\n';
    for await (const records of byFile(encoded)) {
      const count = (wanted: string): number => records.filter(({ outcome }) => outcome === wanted).length;
      const counts = { failures: count('failed'), errors: count('cancelled'), skipped: count('skipped') };
      yield `  <testsuite${attributes({ name: records[0]?.file, tests: records.length, ...counts })}>\n`;
      yield `${records.map(testCase).join('')}  </testsuite>\n`;
    }
    yield '</testsuites>\n';
  },
};

function testCase(record: LinkRecord): string {
  const { file, line, column, url, outcome, error } = record;
  const name = line === null ? url : `${line}:${column} ${url}`;
  const start = `    <testcase${attributes({ classname: file, name, file, line })}`;
  if (outcome === 'ok' || error === null) return `${start}/>\n`;
  const element = ELEMENTS[outcome];
  const details = attributes({ message: error.message, type: outcome === 'skipped' ? null : error.code });
  const text = xml(`${placeOf(record)} ${url}: ${error.message}`);
  return `${start}>\n      <${element}${details}>${text}</${element}>\n    </testcase>\n`;
}

function attributes(values: Record<string, string | number | null | undefined>): string {
  return Object.entries(values)
    .map(([name, value]) => (value === null || value === undefined ? '' : ` ${name}="${xml(String(value))}"`))
    .join('');
}

function xml(text: string): string {
  return printable(text)
    .replace(NOT_XML, '\ufffd')
    .replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** Groups consecutive records of one file, from their JSON. An empty text stands for a record that is left out. */
async function* byFile(encoded: AsyncIterable<string>): AsyncGenerator<LinkRecord[]> {
  let group: LinkRecord[] = [];
  for await (const text of encoded) {
    if (text === '') continue;
    const record: LinkRecord = JSON.parse(text);
    if (group.length > 0 && group[0]?.file !== record.file) {
      yield group;
      group = [];
    }
    group.push(record);
  }
  if (group.length > 0) yield group;
}
