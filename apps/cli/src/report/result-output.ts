import { type Result, UsageError } from '@fanfetch/core';
import { type Divert, isDocumentFormat, namesFolder, type Output, openDocuments, openOutput } from '@fanfetch/formats';
import type { Report } from '@fanfetch/jobs';
import { tell } from '../exit.ts';
import type { ResultOutputFlags } from '../flags/io-flags.ts';

/** The job whose results hold text or Markdown. */
const CONTENT_JOB = 'content';

/** Opens the output for a batch of any job. Only pages that were read as text or Markdown can go to a folder. */
export async function openResultOutput<Item>(
  { format, output: file, pick, stored }: ResultOutputFlags & { stored?: boolean },
  job: string,
  { layout }: Report<Item>,
  divert?: Divert,
): Promise<Output<Item>> {
  if (job === CONTENT_JOB) {
    // The content job has no report of its own, so its records are results.
    return (await openDocuments({
      format,
      file,
      pick,
      stored,
      layout: layout as Report<Result>['layout'],
      tell,
      divert,
    })) as Output<Item>;
  }
  if (isDocumentFormat(format)) throw new UsageError(`--format ${format} is for pages that are read with --${format}`);
  if (file !== undefined && file !== '-' && namesFolder(file)) {
    throw new UsageError(
      `cannot write ${file}: it is a folder; name a file, or read the pages with --markdown or --text to get a file for each`,
    );
  }
  return openOutput({ format, file, pick, stored, layout, divert });
}
