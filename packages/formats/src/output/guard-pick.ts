// Keeps a misspelt --pick from costing the results of a run.
import { createWriteStream } from 'node:fs';
import { mkdtemp } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { fileError } from '../file-error.ts';
import { type Format, formatRecords } from './format.ts';
import type { Layout } from './layout.ts';
import type { Output, OutputNote } from './open-output.ts';
import type { PickedColumns } from './pick.ts';
import { Spool } from './spool.ts';

/** A column may first come late, so a name that is still unknown is mentioned only in a run that has lasted this long. */
const EARLY_WARNING_MS = 10_000;

export interface PickGuard<R> {
  picked: PickedColumns<R>;
  /** The layout with all columns. */
  layout: Layout<R>;
  format: Format;
  /** The records are kept elsewhere, so no copy of them is needed. */
  stored: boolean;
  warn(note: OutputNote): void;
}

/**
 * Reports the picked columns that no record had. Columns depend on the data, so that is known only at the end. Until
 * every name has been seen, the whole records are therefore kept, and they are saved to a file if one never is.
 */
export function guardPick<R>(output: Output<R>, { picked, layout, format, stored, warn }: PickGuard<R>): Output<R> {
  let whole = stored ? undefined : new Spool();
  let warnAt = performance.now() + EARLY_WARNING_MS;
  let count = 0;

  function release(): void {
    whole?.close();
    whole = undefined;
  }

  async function unknownNote(): Promise<OutputNote> {
    let text = `--pick: no result has the column ${picked.describeUnknown()}`;
    if (whole && count > 0) text += `; ${await saveAll(whole, layout, format === 'table' ? 'ndjson' : format)}`;
    return { label: 'missing', text, warning: true, failed: count > 0 };
  }

  return {
    ...output,
    write(record) {
      count++;
      picked.see(record);
      if (picked.confirmed) release();
      whole?.add(JSON.stringify(record), layout.index?.(record));
      if (!picked.confirmed && performance.now() >= warnAt) {
        warnAt = Number.POSITIVE_INFINITY;
        const text = `--pick: no result so far has the column ${picked.describeUnknown()}`;
        if (picked.unknown.length > 0) warn({ label: 'missing', text, warning: true });
      }
      return output.write(record);
    },
    async close(onNote = warn) {
      try {
        await output.close(onNote);
        if (picked.unknown.length > 0) onNote(await unknownNote());
      } finally {
        release();
      }
    },
    abort: () => output.abort().finally(release),
  };
}

/** Writes the records with all their columns to a new temporary folder, and says where. */
async function saveAll<R>(whole: Spool, layout: Layout<R>, format: Format): Promise<string> {
  async function* records(): AsyncGenerator<R> {
    for await (const text of whole) yield JSON.parse(text) as R;
  }
  try {
    const file = join(await mkdtemp(join(tmpdir(), 'fanfetch-')), `all-columns.${format}`);
    await pipeline(formatRecords(records(), { format, layout }), createWriteStream(file));
    return `the results with all columns are in ${file}`;
  } catch (error) {
    return fileError('write', `the results with all columns to ${tmpdir()}`, error).message;
  }
}
