import { isDeepStrictEqual } from 'node:util';
import type { BatchOptions, StageOptions } from './option-types.ts';
import { parseOptions } from './options.ts';
import { digest } from './store.ts';

/** Options that decide when a request is made or where its result goes, but not what the result is. */
const WITHOUT_EFFECT: ReadonlySet<string> = new Set<keyof BatchOptions>([
  'rate',
  'burst',
  'hostConcurrency',
  'globalRate',
  'rateGroup',
  'deadline',
  'maxUrls',
  'keep',
  'webhook',
  'cache',
  'stages',
]);

/** The options that are set and count, in one order. */
function entriesOf(stage: StageOptions, counts: (name: string, value: unknown) => boolean): unknown {
  return Object.entries(stage)
    .filter(([name, value]) => value !== undefined && counts(name, value))
    .sort(([a], [b]) => (a < b ? -1 : 1));
}

function essence(stage: StageOptions): unknown {
  return entriesOf(stage, (name) => !WITHOUT_EFFECT.has(name));
}

/** Batches with the same fingerprint get the same result from fetching the same task. */
export function fingerprintOf(options: BatchOptions): string {
  return digest([essence(options), Object.entries(options.stages).map(([name, stage]) => [name, essence(stage)])]);
}

/** Stands for the options that differ from their defaults, so it stays the same in a release that has other defaults. */
export function choicesOf(options: BatchOptions): string {
  const stages = Object.entries(options.stages).map(([name, stage]) => [name, differences(stage, options)]);
  return digest([differences(options, parseOptions()), stages]);
}

function differences(stage: StageOptions, base: StageOptions): unknown {
  return entriesOf(
    stage,
    (name, value) => name !== 'stages' && !isDeepStrictEqual(value, base[name as keyof StageOptions]),
  );
}

/** Running batches of the same kinship share their results. Those may come from the cache, so its age must match too. */
export function kinshipOf(options: BatchOptions): string {
  return digest([fingerprintOf(options), [options, ...Object.values(options.stages)].map(({ cache }) => cache)]);
}
