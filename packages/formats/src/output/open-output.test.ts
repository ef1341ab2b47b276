import { execFileSync } from 'node:child_process';
import { existsSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { PassThrough, Writable } from 'node:stream';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { scratchFolder, until } from '../../../../test/support/cli.ts';
import type { Layout } from './layout.ts';
import { openOutput } from './open-output.ts';
import { ClosedPipeError } from './sink.ts';

type Row = { n: number; text?: string };

const layout: Layout<Row> = {
  index: ({ n }) => n,
  flatColumns: ['n'],
  flatRows: (row) => [row],
  tableColumns: [{ title: 'N' }],
  tableRows: ({ n }) => [[String(n)]],
};
const asStdout = (stream: Writable) => stream as NodeJS.WriteStream;

async function writeAll(file: string, rows: Row[]) {
  const output = await openOutput({ file, layout });
  for (const row of rows) await output.write(row);
  await output.close();
}

test('the format follows the option, the extension, then the terminal', async () => {
  const terminal = asStdout(Object.assign(new PassThrough(), { isTTY: true }));
  const folder = scratchFolder();
  const choices = [
    { file: join(folder, 'a.CSV') },
    { file: join(folder, 'b.csv'), format: 'json' as const },
    { file: join(folder, 'c.txt') },
    {},
    { stdout: asStdout(new PassThrough()) },
  ];
  const outputs = await Promise.all(choices.map((choice) => openOutput({ layout, stdout: terminal, ...choice })));
  expect(outputs.map(({ format }) => format)).toEqual(['csv', 'json', 'ndjson', 'table', 'ndjson']);
  await Promise.all(outputs.map((output) => output.abort()));
  expect(readdirSync(folder)).toEqual([]);
});

test('input order is kept, also beyond what memory holds', async () => {
  const file = join(scratchFolder(), 'out.json');
  const rows = Array.from({ length: 3001 }, (_, n) => ({ n: (n * 7) % 3001, text: `${n}日`.repeat(500) }));
  await writeAll(file, rows);
  expect(JSON.parse(readFileSync(file, 'utf8'))).toEqual(rows.toSorted((a, b) => a.n - b.n));
});

test('cut cells are a warning on stderr, unless the caller takes the note', async () => {
  const stderr = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  onTestFinished(() => stderr.mockRestore());
  const file = join(scratchFolder(), 'out.csv');
  const row = { n: 0, text: 'x'.repeat(40_000) };
  await writeAll(file, [row]);
  const output = await openOutput({ file, layout });
  const notes = [];
  await output.write(row);
  await output.close((note) => notes.push(note));
  expect(notes).toEqual([{ label: 'cut', text: expect.stringContaining('(text 1)'), warning: true }]);
  expect(stderr.mock.calls).toEqual([[`fanfetch: ${notes[0].text}\n`]]);
});

describe('ndjson', () => {
  test('reaches a new file as it is written', async () => {
    const file = join(scratchFolder(), 'out.ndjson');
    const output = await openOutput({ file, layout });
    await output.write({ n: 5 });
    expect(await until(() => readFileSync(file, 'utf8'))).toBe('{"n":5}\n');
    await output.close();
  });

  test('makes the writer wait for a slow reader', async () => {
    const stream = new PassThrough();
    const output = await openOutput({ layout, stdout: asStdout(stream) });
    let waiting;
    for (let n = 0; n < 100_000 && waiting === undefined; n++) waiting = output.write({ n });
    expect(await Promise.race([waiting, new Promise((resolve) => setImmediate(resolve, 'waits'))])).toBe('waits');
    stream.resume();
    await waiting;
  });

  test('tells the writer of a closed pipe', async () => {
    const stream = new Writable({ write: (_, __, done) => done(Object.assign(new Error(), { code: 'EPIPE' })) });
    const output = await openOutput({ layout, stdout: asStdout(stream) });
    await output.write({ n: 0 });
    await until(() => stream.closed);
    await expect(output.write({ n: 1 })).rejects.toBeInstanceOf(ClosedPipeError);
    await output.close();
  });
});

describe('a file', () => {
  test.each(['out.ndjson', 'out.csv'])('%s stays as it was until the new one is whole', async (name) => {
    const folder = scratchFolder();
    const file = join(folder, name);
    writeFileSync(file, 'old');
    const output = await openOutput({ file, layout });
    await output.write({ n: 0, text: 'x'.repeat(100_000) });
    await output.abort();
    expect(readFileSync(file, 'utf8')).toBe('old');
    expect(readdirSync(folder)).toEqual([name]);
  });

  test('is written through a link, and keeps its permissions', async () => {
    const folder = scratchFolder();
    writeFileSync(join(folder, 'old'), 'old', { mode: 0o600 });
    for (const target of ['old', 'absent']) {
      const link = join(folder, `${target}.csv`);
      symlinkSync(target, link);
      await writeAll(link, [{ n: 1 }]);
      expect(lstatSync(link).isSymbolicLink()).toBe(true);
      expect(readFileSync(join(folder, target), 'utf8')).toBe('\ufeffn\r\n1\r\n');
    }
    expect(statSync(join(folder, 'old')).mode & 0o777).toBe(0o600);
  });

  test('may be a FIFO', async () => {
    const fifo = join(scratchFolder(), 'fifo');
    execFileSync('mkfifo', [fifo]);
    const [text] = await Promise.all([readFile(fifo, 'utf8'), writeAll(fifo, [{ n: 1 }])]);
    expect(text).toBe('{"n":1}\n');
  });

  test('that cannot be written is refused on opening', async () => {
    const folder = scratchFolder();
    const file = join(folder, 'absent', 'out.csv');
    await expect(openOutput({ file, layout })).rejects.toThrow(`cannot write ${file}: no such file or directory`);
    await expect(openOutput({ file: folder, layout })).rejects.toThrow('it is a folder');
    await expect(openOutput({ file: join(folder, 'out.xlsx'), layout })).rejects.toThrow('name a .csv file');
  });

  test.skipIf(!existsSync('/dev/full'))('on a full disk names the cause', async () => {
    await expect(writeAll('/dev/full', [{ n: 1 }])).rejects.toThrow('cannot write /dev/full: no space left on device');
  });
});
