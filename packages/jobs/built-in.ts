import { type BatchOptions, FlagSpelling, type JobChooser, mention, OptionSet, UsageError } from '@fanfetch/core';
import type * as z from 'zod';
import { contentJob } from './content/job.ts';
import { crawling, nextLinkPaging, paging } from './crawl/extensions.ts';
import type { JobDefinition, JobExtension } from './definition.ts';
import { downloadJob } from './download/job.ts';
import { jsonJob } from './json/job.ts';
import { linksJob } from './links/job.ts';
import { metadataJob } from './metadata/job.ts';
import { selectJob } from './select/job.ts';
import { statusJob } from './status/job.ts';
import { chartJob, thumbnailJob } from './trending/job.ts';
import { watchJob } from './watch/job.ts';

/** Every process loads these definitions, so each leaves what is heavy to `prepare` or to its `thread.ts`. */
export const JOBS: readonly JobDefinition[] = [
  metadataJob,
  contentJob,
  selectJob,
  jsonJob,
  downloadJob,
  linksJob,
  statusJob,
  watchJob,
  chartJob,
  thumbnailJob,
];

/** Each wraps those after it. */
export const EXTENSIONS: readonly JobExtension[] = [crawling, paging, nextLinkPaging];

const chooseJob: JobChooser = (given) => {
  const chosen = JOBS.filter(({ chosenBy }) => chosenBy?.options.some((option) => given[option]));
  const named = typeof given.processor === 'string' ? [given.processor] : [];
  const [processor = metadataJob.name, second] = new Set([...chosen.map(({ name }) => name), ...named]);
  if (second !== undefined) {
    const ways = JOBS.flatMap(({ chosenBy }) => chosenBy?.label ?? []);
    const [one, other] = [processor, second].map(
      (job) =>
        chosen.find(({ name }) => name === job)?.chosenBy?.options.find((option) => given[option]) ?? 'processor',
    ) as [string, string];
    const conflict = `${mention(one)} and ${mention(other)} do not go together`;
    throw new UsageError(`${conflict}; choose one processor: ${ways.join(', ')}, or a name`);
  }
  return { ...JOBS.find(({ name }) => name === processor)?.defaults, processor };
};

/** Every batch option: core's, and those of the built-in jobs. */
export const OPTIONS = new OptionSet(
  [...EXTENSIONS, ...JOBS].map(({ batchOptions }) => batchOptions ?? {}),
  chooseJob,
);

/** Spells every batch option as its flag. */
export const AS_FLAGS = new FlagSpelling(OPTIONS.declarations);

/** Checks options and fills in the defaults. Throws an `OptionError` for the first that is wrong. */
export function parseOptions(input?: unknown): BatchOptions {
  return OPTIONS.parse(input);
}

/** The fields that jobs add to a batch's summary. */
export const SUMMARY_SHAPE: z.ZodRawShape = Object.assign({}, ...JOBS.map(({ summary }) => summary?.shape));
