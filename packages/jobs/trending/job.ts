import { UrlError } from '@fanfetch/core';
import * as z from 'zod';
import type { JobDefinition } from '../definition.ts';
import { diagnoseApiError, jsonOf } from './api-response.ts';
import { type ChartOptions, type ChartPage, type ChartVideo, regionOf, YOUTUBE } from './chart.ts';
import { languageOf, readVideo } from './read-video.ts';
import { videoReport } from './report.ts';

/**
 * Paging stops after this many pages in a row with no new video. Such a page may have a successor, but each costs
 * quota.
 */
const MAX_EMPTY_PAGES = 3;

const optionsSchema: z.ZodType<ChartOptions> = z.object({ perRegion: z.int().min(1), thumbnailUrl: z.url() });
const listSchema = z
  .object({ kind: z.string(), items: z.array(z.unknown()), nextPageToken: z.string().nullable() })
  .partial()
  .refine(({ kind, items }) => items !== undefined || kind === 'youtube#videoListResponse');

/** What a region's page hands to the next. */
interface Paging {
  /** The ids of the videos so far. A chart can shift between two requests, and then lists a video twice. */
  seen: string[];
  /** How many pages in a row had no new video. The name is stored with queued jobs, so it cannot change. */
  barren: number;
}

/** Reads a page of `videos.list`, and follows its thumbnails and, until the region has enough videos, its next page. */
export const chartJob: JobDefinition<ChartPage, ChartOptions> = {
  name: YOUTUBE.chartProcessor,
  options: optionsSchema,
  report: videoReport,
  diagnose: diagnoseApiError,
  async process(page, context, { perRegion, thumbnailUrl }) {
    const list = listSchema.safeParse(await jsonOf(page)).data;
    if (list === undefined) throw new UrlError('process', 'the answer is not a list of videos; check --api-url');
    const earlier = (context.carried as Paging | undefined) ?? { seen: [], barren: 0 };
    const defaults = { language: languageOf(regionOf(context.requestedUrl)), thumbnailUrl };
    const seen = new Set(earlier.seen);
    const videos: ChartVideo[] = [];
    for (const item of list.items ?? []) {
      if (seen.size >= perRegion) break;
      const video = readVideo(item, defaults);
      if (video === undefined) context.warn('an item without an id was left out');
      if (video === undefined || seen.has(video.id)) continue;
      seen.add(video.id);
      videos.push(video);
    }

    const barren = videos.length > 0 ? 0 : earlier.barren + 1;
    const goesOn = seen.size < perRegion && barren < MAX_EMPTY_PAGES;
    const next = goesOn && list.nextPageToken ? withPageToken(context.requestedUrl, list.nextPageToken) : null;
    if (next !== null) context.follow(next, { sameDepth: true, carry: { seen: [...seen], barren } satisfies Paging });
    for (const { thumbnail, fallback } of videos) {
      context.follow(thumbnail, { stage: YOUTUBE.thumbnailStage, carry: fallback });
    }
    return { offset: earlier.seen.length, videos, next, processedAt: new Date().toISOString() };
  },
};

/** Checks a thumbnail by its status. A thumbnail carries its fallback, which is checked only if the thumbnail fails. */
export const thumbnailJob: JobDefinition<null> = {
  name: YOUTUBE.thumbnailProcessor,
  process: () => null,
  onFailure({ carried, follow }) {
    if (typeof carried === 'string') follow(carried);
  },
};

function withPageToken(pageUrl: string, token: string): string {
  const url = new URL(pageUrl);
  url.searchParams.set('pageToken', token);
  return url.href;
}
