import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith } from '../../support/cli.ts';
import { readArguments } from './arguments.ts';

test("finds a corpus's pages in its subfolders too, from the caller's folder", () => {
  const cwd = folderWith({ 'corpus/LICENSE.md': '', 'corpus/pages/b.html': '', 'corpus/a.html': '' });
  expect(readArguments(['metadata', '--corpus', 'corpus', '--rounds', '3'], cwd)).toEqual({
    suites: ['metadata'],
    corpus: [join(cwd, 'corpus/a.html'), join(cwd, 'corpus/pages/b.html')],
    rounds: 3,
  });
});

test.each([
  ['--corpus notes', /no \.html file in .*notes/],
  ['--corpus absent', /no such file.*absent/],
  ['--rounds 0', /--rounds .* not "0"/],
  ['--rounds many', /--rounds .* not "many"/],
  ['--round 2', /Unknown option '--round'/],
])('refuses %s', (args, cause) => {
  const cwd = folderWith({ 'notes/a.txt': '' });
  expect(() => readArguments(args.split(' '), cwd)).toThrow(cause);
});
