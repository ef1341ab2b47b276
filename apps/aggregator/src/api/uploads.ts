// Reads an uploaded file with the readers that the command uses for its input.
import { setImmediate } from 'node:timers/promises';
import { formatSize, type InputRow, UsageError } from '@fanfetch/core';
import { openInputs } from '@fanfetch/formats';
import { HttpError } from '@fanfetch/server';
import * as z from 'zod';

/** In base 64 a file of this size fits a request's body, with room for its options. */
const MAX_FILE_BYTES = 10 * 2 ** 20;
/** The rows are held in memory, so that a file with a fault leaves no batch. A packed file may hold this much of them. */
const MAX_ROW_BYTES = 64 * 2 ** 20;
const CHUNK_BYTES = 64 * 1024;

const text = z.string({ error: 'must be text' }).min(1, { error: 'must not be empty' });

export const uploadedFile = z.strictObject(
  {
    name: text.max(255, { error: 'must be 255 characters at most' }).describe('Messages call the file by this name.'),
    base64: z
      .base64({ error: "must be the file's bytes in base 64" })
      .describe(`The file's bytes, ${formatSize(MAX_FILE_BYTES)} at most.`),
    column: text.optional().describe('The URL column or key of a table. By default it is detected.'),
    sheet: text.optional().describe('The sheet of a workbook, or the file in a zip archive.'),
    encoding: text.optional().describe('Of text that is not Unicode, such as windows-1250.'),
  },
  { error: 'must be an object with "name" and "base64"' },
);

export interface Upload {
  rows: InputRow[];
  /** What the readers guessed or could not read. */
  notices: string[];
}

export async function readUpload(file: z.infer<typeof uploadedFile>, maxRows: number): Promise<Upload> {
  const { name, base64, ...choices } = file;
  const tooLarge = (problem: string): HttpError =>
    new HttpError(413, `${name} ${problem}; split it, or use "fanfetch submit"`, 'file');
  const bytes = Buffer.from(base64, 'base64');
  if (bytes.length > MAX_FILE_BYTES) throw tooLarge(`is over ${formatSize(MAX_FILE_BYTES)}`);

  const { rows, notices }: Upload = { rows: [], notices: [] };
  const notify = (message: string): void => void notices.push(withFields(message));
  let rowBytes = 0;
  try {
    for await (const row of await openInputs(['-'], { ...choices, stdin: inChunks(bytes), stdinName: name, notify })) {
      rowBytes += JSON.stringify(row).length;
      if (rowBytes > MAX_ROW_BYTES) throw tooLarge(`has over ${formatSize(MAX_ROW_BYTES)} of rows`);
      if (rows.push(row) > maxRows) throw tooLarge(`has over ${maxRows} URLs`);
    }
  } catch (thrown) {
    throw thrown instanceof UsageError ? new HttpError(400, withFields(thrown.message), 'file') : thrown;
  }
  if (rows.length === 0) throw new HttpError(400, notices.join('; ') || `${name} lists no URLs`, 'file');
  return { rows, notices };
}

/** Gives way after each chunk, so that a large file holds up no other request. */
async function* inChunks(bytes: Buffer): AsyncGenerator<Buffer> {
  for (let from = 0; from < bytes.length; from += CHUNK_BYTES) {
    yield bytes.subarray(from, from + CHUNK_BYTES);
    await setImmediate();
  }
}

/** The readers' messages name the command's flags. This names the request's fields in their place. */
function withFields(message: string): string {
  return message.replace(/--(column|sheet|encoding)\b/g, '`file.$1`');
}
