import { createReadStream } from 'node:fs';
import { MAX_BATCH_SIZE } from '@fanfetch/core';
import { fileError } from '../file-error.ts';
import { GZIP, readDocument } from './document.ts';
import { type Entries, type ReadContext, tooManyRows } from './reader.ts';

interface InputFile {
  path: string;
  size: number;
}

export async function* readFile(path: string, context: Omit<ReadContext, 'name'>, kind: 'file' | 'pipe'): Entries {
  const stream = createReadStream(path);
  try {
    yield* readDocument(stream, { ...context, name: path }, kind === 'file' ? { path } : {});
  } finally {
    stream.destroy();
  }
}

/**
 * Throws the errors that reading the files would, where they are quick to find. Each file is read up to its first row,
 * which settles its format and column. It is read to the end only if it is gzipped, or the files have more lines than a
 * batch may have rows.
 */
export async function checkFiles(files: InputFile[], context: Omit<ReadContext, 'name'>): Promise<void> {
  const large = files.reduce((sum, { size }) => sum + size, 0) > MAX_BATCH_SIZE;
  let lines = 0;
  const packed = new Set<string>();
  for (const { path } of files) {
    const survey = await surveyFile(path, large).catch((error: unknown) => {
      throw fileError('read', path, error);
    });
    lines += survey.lines;
    if (survey.gzipped) packed.add(path);
  }
  let rows = 0;
  for (const { path } of files) {
    for await (const entries of readFile(path, { ...context, checking: true }, 'file')) {
      rows += entries.length;
      if (rows > MAX_BATCH_SIZE) throw tooManyRows();
      if (entries.length > 0 && lines <= MAX_BATCH_SIZE && !packed.has(path)) break;
    }
  }
}

async function surveyFile(path: string, countLines: boolean): Promise<{ gzipped: boolean; lines: number }> {
  let gzipped: boolean | undefined;
  let lines = 1;
  const extent = countLines ? { highWaterMark: 2 ** 20 } : { end: 1 };
  for await (const chunk of createReadStream(path, extent) as AsyncIterable<Buffer>) {
    gzipped ??= chunk.toString('hex', 0, 2) === GZIP;
    for (let at = chunk.indexOf(0x0a); at >= 0; at = chunk.indexOf(0x0a, at + 1)) lines++;
  }
  return { gzipped: gzipped ?? false, lines };
}
