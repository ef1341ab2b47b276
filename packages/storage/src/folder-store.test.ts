import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ObjectError, StorageError } from '@fanfetch/core';
import { expect, onTestFinished, test, vi } from 'vitest';
import { folderWith, scratchFolder, until } from '../../../test/support/cli.ts';
import { filesIn } from '../../../test/support/saving.ts';
import { FolderStore } from './folder-store.ts';
import { saveFolderKey } from './keys.ts';
import { putObject } from './open-store.ts';
import { partNameOf } from './part-files.ts';
import { SmallFiles } from './small-files.ts';

function storeIn(folder: string) {
  const store = new FolderStore(folder, { create: false });
  onTestFinished(() => store.close());
  return (key: string, options = {}) => putObject(store, key, Buffer.from(key), options);
}

/** The name that another process would give to its part file. */
function partOf(name: string, { pid, machine }: { pid: number; machine?: string }) {
  const [tag, ownMachine] = partNameOf(name).split('-');
  return `${tag}-${machine ?? ownMachine}-${pid}-00000000-1.part`;
}

test.each([
  ['a folder has its name', 'folder', 'illegal operation on a directory'],
  ['a file has the name of its folder', 'file/a', 'not a directory'],
  ['its name is too long', 'a'.repeat(300), 'name too long'],
])('blames one object when %s, and leaves no part of it', async (_case, key, reason) => {
  const folder = folderWith({ file: '', 'folder/a': '' });
  const thrown = await storeIn(folder)(key).catch((error) => error);
  expect(thrown).toBeInstanceOf(ObjectError);
  expect([thrown.message, filesIn(folder)]).toEqual([
    `cannot write to ${folder}/${key}: ${reason}`,
    ['file', 'folder/a'],
  ]);
});

test('blames the store when its folder is gone, and does not make it again', async () => {
  const root = folderWith({ 'store/a': '' });
  const put = storeIn(join(root, 'store'));
  rmSync(join(root, 'store'), { recursive: true });
  const thrown = await put('a/b').catch((error) => error);
  expect([thrown.constructor, readdirSync(root)]).toEqual([StorageError, []]);
});

test("removes the part files of dead processes, and another machine's once their object is written", async () => {
  const dead = partOf('other', { pid: spawnSync('true').pid });
  const alive = partOf('a', { pid: process.ppid });
  const [superseded, foreign] = ['a', 'other'].map((name) => partOf(name, { pid: 1, machine: '00000000' }));
  const folder = folderWith(
    Object.fromEntries([dead, alive, superseded, foreign, '.mine.part'].map((name) => [name, ''])),
  );
  await storeIn(folder)('a', { durable: true });
  expect(filesIn(folder)).toHaveLength(6);
  await storeIn(folder)('a');
  expect(filesIn(folder)).toEqual([alive, foreign, '.mine.part', 'a'].sort());
});

test.runIf(process.platform === 'linux')('takes a process that is not yet reaped for dead', async () => {
  // The shell becomes `cat`, which never waits for the child that it inherits.
  const parent = spawn('sh', ['-c', 'sleep 60 & echo $!; exec cat']);
  onTestFinished(() => void parent.kill());
  const pid = Number(await once(parent.stdout, 'data'));
  await until(() => readFileSync(`/proc/${parent.pid}/comm`, 'utf8') === 'cat\n');
  process.kill(pid, 'SIGKILL');
  await until(() => readFileSync(`/proc/${pid}/stat`, 'utf8').includes(') Z '));
  const folder = folderWith({ [partOf('other', { pid })]: '' });
  await storeIn(folder)('a');
  expect(filesIn(folder)).toEqual(['a']);
});

test('a writer whose part file was removed may try again', async () => {
  const folder = scratchFolder();
  const writer = new FolderStore(folder, { create: false }).create('a');
  await writer.write(Buffer.alloc(300_000));
  rmSync(join(folder, filesIn(folder)[0]));
  await expect(writer.commit()).rejects.toMatchObject({ retryable: true });
});

test('many small files go to a thread, which follows no link and hands back what it cannot write', async () => {
  const [folder, outside] = [scratchFolder(), scratchFolder()];
  symlinkSync(outside, join(folder, 'link'));
  mkdirSync(join(folder, 'taken'));
  writeFileSync(join(folder, 'old'), 'a longer, older content');
  const onThread = vi.spyOn(SmallFiles.prototype, 'write');
  onTestFinished(() => onThread.mockRestore());
  const put = storeIn(folder);
  const keys = Array.from({ length: 300 }, (_, n) => `${n % 7}/deep/${n}`);
  for (const key of keys.slice(0, 100)) await put(key);

  const odd = Promise.allSettled(['link/a', 'taken', 'old'].map((key) => put(key)));
  await Promise.all(keys.slice(100).map((key) => put(key)));
  expect((await odd).map(({ reason }) => reason?.constructor)).toEqual([ObjectError, ObjectError, undefined]);
  expect(await Promise.all(onThread.mock.results.slice(100, 103).map(({ value }) => value))).toEqual([
    false,
    false,
    true,
  ]);
  expect([filesIn(folder), filesIn(outside)]).toEqual([[...keys, 'link', 'old'].sort(), []]);
  expect([...keys, 'old'].filter((key) => readFileSync(join(folder, key), 'utf8') !== key)).toEqual([]);
});

test.each(['images', './images', 'images/'])('a batch that saves in %s gets the folder images of a store', (save) => {
  expect(saveFolderKey(save)).toBe('images');
});

test.each([
  ...['/tmp/a', '/', '.', '..', 'a/../..', 'a//b', 'a\\..\\b', 'C:a', 's3://bucket/a', 'a\nb'].map((save) => [
    save,
    'relative name',
  ]),
  ...['_results', './_RESULTS/a', '_reſults', '_results. '].map((save) => [save, 'cannot be in _results']),
  ['é'.repeat(101), '200 bytes'],
])('a batch cannot save in %j of a store', (save, message) => {
  expect(() => saveFolderKey(save)).toThrow(message);
});
