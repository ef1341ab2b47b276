import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder } from '../../../test/support/cli.ts';
import { loadSelectSpec } from './load-spec.ts';

function load(content, fields?) {
  const file = join(scratchFolder(), 'spec');
  writeFileSync(file, content);
  return loadSelectSpec({ file, fields });
}

const SPEC = { each: '.card', fields: { größe: '.size' } };
const YAML = 'each: .card\r\nfields:\r\n  größe: .size\r\n';

test.each([
  ['JSON indented with tabs', JSON.stringify(SPEC, null, '\t')],
  ['JSON with comments', '// Shoes\n{"each": ".card", "fields": {\n  // In cm\n  "größe": ".size"}}'],
  ['YAML from Windows', `\ufeff${YAML}`],
  ['UTF-16', Buffer.from(`\ufeff${YAML}`, 'utf16le')],
  ['big-endian UTF-16 without a mark', Buffer.from(YAML, 'utf16le').swap16()],
])('reads %s', async (_, content) => {
  expect(await load(content)).toEqual(SPEC);
});

test('adds single fields to the file, a repeated name as a fallback', async () => {
  expect(await load(YAML, ['url=a[rel=next]@href', 'größe = .a', 'größe=.b'])).toEqual({
    each: '.card',
    fields: { größe: ['.a', '.b'], url: ['a[rel=next]@href'] },
  });
  expect(await loadSelectSpec({})).toBeUndefined();
});

test.each([
  ['{"fields": {"a": "p",\n "a": "b"}}', /spec:2:2: .*unique/],
  ['- h1', /must hold an object with "fields"/],
  ['fields: &f\n  a: *f', /spec: .*circular/],
  [Buffer.from(YAML, 'latin1'), /save it as UTF-8/],
])('names what is wrong with %s', async (content, message) => {
  await expect(load(content)).rejects.toThrow(message);
});

test.each(['h1', 'a[rel=next]', 'title='])('refuses the field %s', async (field) => {
  await expect(loadSelectSpec({ fields: [field] })).rejects.toThrow('--field must be name=selector');
});
