import type { Hop } from '../model/task.ts';
import { sleep } from '../model/time.ts';
import type { StageOptions } from '../options/core-options.ts';
import type { ContentFetcher } from '../ports/fetcher.ts';
import type { Limiter, Pace } from '../ports/limiter.ts';
import type { StageProcessor } from '../ports/processor.ts';
import type { BodyBudget } from './backpressure.ts';
import type { RobotsGate } from './robots/gate.ts';
import type { SaveFolder } from './save-folder.ts';
import { type Token, takeToken } from './token.ts';

/** What every attempt in one stage of one batch has in common. */
export interface Stage {
  options: StageOptions;
  /** The options as the fetcher gets them. */
  fetchOptions: StageOptions;
  pace: Pace;
  processor: StageProcessor;
  accepts(status: number): boolean;
  fetcher: ContentFetcher;
  limiter: Limiter;
  bodies: BodyBudget;
  robots: RobotsGate;
  /** Given for a stage that saves its bodies. */
  saveFolder: SaveFolder | undefined;
}

/** Checks robots.txt and takes a token. The verdict is noted in `known`, so that a later call skips the check. */
export async function takePermit(
  { options, pace, limiter, robots }: Stage,
  url: URL,
  signal: AbortSignal,
  known: Pick<Hop, 'crawlDelayMs'>,
): Promise<Token> {
  if (!options.robots) return takeToken(limiter, url.host, pace, signal);
  if (known.crawlDelayMs === undefined) {
    const verdict = await robots.check(url, { options, pace, signal });
    if ('waitMs' in verdict) return { granted: false, waitMs: verdict.waitMs };
    known.crawlDelayMs = verdict.crawlDelayMs;
  }
  const { intervalMs, burst, byDomain, group } = pace;
  const { crawlDelayMs } = known;
  return takeToken(limiter, url.host, { intervalMs, burst, byDomain, group, crawlDelayMs }, signal);
}

/** Waits for a permit in the slot, for a request that cannot be deferred, such as one of a rendered page. */
export async function awaitPermit(stage: Stage, url: URL, signal: AbortSignal): Promise<void> {
  for (const known = {}; ; ) {
    const token = await takePermit(stage, url, signal, known);
    if (token.granted) return;
    await sleep(token.waitMs, signal);
  }
}
