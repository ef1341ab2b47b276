import { type Formatter, printable } from '@fanfetch/formats';
import { type LinkRecord, placeOf } from '../record.ts';
import { byFile } from './by-file.ts';

/** XML 1.0 has no way to write these, not even as references. */
const NOT_XML = /[\p{Surrogate}\ufffe\uffff]/gu;
const ELEMENTS = { failed: 'failure', cancelled: 'error', skipped: 'skipped' };

/** A suite for each file and a case for each link. It holds no times, so that equal checks give equal files. */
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
