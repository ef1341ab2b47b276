import { statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith, scratchFolder } from '../../../test/support/cli.ts';
import { makeFolder } from './make-folder.ts';

test('makes the missing parents too, and says whether the folder is new', () => {
  const root = scratchFolder();
  expect([makeFolder(join(root, 'a/b/'), 0o700), makeFolder(join(root, 'a/b'))]).toEqual([true, false]);
  expect(statSync(join(root, 'a')).mode & 0o777).toBe(0o700);
});

test('fails where a file is in the way', () => {
  const root = folderWith({ a: '' });
  expect(() => makeFolder(join(root, 'a'))).toThrow('EEXIST');
  expect(() => makeFolder(join(root, 'a/b/c'))).toThrow('ENOTDIR');
});

test.runIf(process.platform === 'linux')('fails at once in a folder that takes no new entries', () => {
  expect(() => makeFolder('/proc/x/y/')).toThrow('no folder can be made in /proc');
});
