import { type InputRow, MAX_BATCH_SIZE, OptionError, resolveUrl } from '@fanfetch/core';
import type { BatchOptionsInput } from '../option-types.ts';
import { type ChartOptions, YOUTUBE } from './chart.ts';

/** The most that `videos.list` gives at once. A page costs one unit, whatever its size. */
const PAGE_SIZE = 50;

export interface ChartRequest {
  regions: string[];
  key: string;
  perRegion: number;
  apiUrl: string;
  thumbnailUrl: string;
  thumbnailRate: number | 'off';
  thumbnailConcurrency: number;
  /** Milliseconds. */
  thumbnailTimeout: number;
}

/** Reads lists such as `jp, KR` into distinct upper-case codes. Whether a region has a chart is for the API to say. */
export function parseRegions(lists: string[]): string[] {
  const codes = lists.flatMap((list) => list.split(/[\s,]+/)).filter((code) => code !== '');
  const wrong = codes.find((code) => !/^[a-z]{2}$/i.test(code));
  if (codes.length === 0 || wrong !== undefined) {
    const instead = wrong === undefined ? '' : `, not ${JSON.stringify(wrong)}`;
    throw new OptionError('regions', `must list two-letter country codes, such as JP,KR${instead}`);
  }
  return [...new Set(codes.map((code) => code.toUpperCase()))];
}

/** The first page of each region's chart. */
export function chartRows({ regions, apiUrl, perRegion }: ChartRequest): InputRow[] {
  const base = baseOf('apiUrl', apiUrl);
  const maxResults = String(Math.min(perRegion, PAGE_SIZE));
  return regions.map((regionCode) => ({
    url: `${base}/videos?${new URLSearchParams({ part: 'snippet,statistics', chart: 'mostPopular', regionCode, maxResults })}`,
  }));
}

/** The default options of both stages. The user's own batch options override them, and so pace only the API's stage. */
export function chartDefaults(request: ChartRequest): BatchOptionsInput {
  const { key, perRegion, thumbnailRate, thumbnailConcurrency, thumbnailTimeout } = request;
  const thumbnailUrl = baseOf('thumbnailUrl', request.thumbnailUrl);
  return {
    processor: YOUTUBE.chartProcessor,
    processorOptions: { perRegion, thumbnailUrl } satisfies ChartOptions,
    secretParams: { key },
    hostConcurrency: 10,
    deadline: '2m',
    robots: false,
    // Lift the limit on followed URLs, since `perRegion` already bounds them.
    maxUrls: MAX_BATCH_SIZE,
    stages: {
      [YOUTUBE.thumbnailStage]: {
        processor: YOUTUBE.thumbnailProcessor,
        method: 'head',
        rate: thumbnailRate,
        burst:
          thumbnailRate === 'off' ? thumbnailConcurrency : Math.min(Math.ceil(thumbnailRate), thumbnailConcurrency),
        hostConcurrency: thumbnailConcurrency,
        timeout: thumbnailTimeout,
        // No retries and short waits: the fallback is the second try, and a host that keeps refusing fails within
        // seconds.
        retries: 0,
        retryDelay: '100ms',
        maxWait: '1s',
      },
    },
  };
}

/**
 * Checks and normalises a base URL. It appears in results, so it may have no query or credentials, and the error does
 * not quote it.
 */
function baseOf(option: keyof ChartRequest, given: string): string {
  const { url } = resolveUrl(given);
  if (url === undefined || url.search !== '' || url.username !== '' || url.password !== '') {
    throw new OptionError(option, 'must be an http or https URL without a query or credentials');
  }
  return url.origin + url.pathname.replace(/\/+$/, '');
}
