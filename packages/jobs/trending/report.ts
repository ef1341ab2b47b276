import {
  type Attempt,
  concludeStopped,
  type ErrorCode,
  type ErrorInfo,
  maskSecrets,
  type Outcome,
  type Result,
  type StopCode,
} from '@fanfetch/core';
import { labelled, plural } from '@fanfetch/formats';
import type { Report, Reporter } from '../definition.ts';
import { type ChartPage, type ChartVideo, regionOf, YOUTUBE } from './chart.ts';
import { PLACE, placeOf, type TrendingRecord, trendingLayout } from './records.ts';

interface Region {
  region: string;
  /** The index of the region's first page, which is a row of the input. */
  index: number;
  videos: number;
  failed: boolean;
}

/** One video in one region's chart. */
interface Listing {
  video: ChartVideo;
  region: Region;
  rank: number;
  processedAt: string;
}

/** Prints a batch of charts as one record for each video. */
export const videoReport: Report<TrendingRecord> = { layout: trendingLayout, begin: () => new TrendingReport() };

/**
 * Joins chart pages and thumbnail checks into records, using only a batch's results. A page's result comes before those
 * of the URLs that it led to, both as results finish and by index. Otherwise the order of the results affects only the
 * order of the records.
 */
export class TrendingReport implements Reporter<TrendingRecord> {
  readonly #regions = new Map<string, Region>();
  /** How each thumbnail's check ended, by URL. */
  readonly #checks = new Map<string, Outcome>();
  /** Listings that wait for a thumbnail's check, by its URL. */
  readonly #waiting = new Map<string, Listing[]>();
  readonly #pages = new Set<string>();
  /** Pages that were asked for, and have no result yet. */
  readonly #pendingPages = new Map<string, Region>();
  readonly #thumbnails = { valid: 0, replaced: 0, broken: 0, unchecked: 0 };
  #quotaUnits = 0;
  #failures = 0;
  #stop: StopCode | undefined;

  /** Gives the records that this result completes. */
  add(result: Result): TrendingRecord[] {
    if (result.outcome === 'cancelled') this.#stop = result.error?.code as StopCode;
    return result.stage === YOUTUBE.thumbnailStage ? this.#addCheck(result) : this.#addPage(result);
  }

  /**
   * Returns the records still outstanding after the last result. A stopped batch drops the URLs that it had just found.
   */
  finish(): TrendingRecord[] {
    const listings = [...this.#waiting.values()].flat();
    const unasked = listings.some(({ video }) => !this.#checks.has(maskSecrets(video.thumbnail)));
    if (unasked || this.#pendingPages.size > 0) this.#stop ??= 'cancelled';
    const stopped = concludeStopped(this.#stop ?? 'cancelled').error as ErrorInfo;
    const records = [
      ...listings.map((listing) => this.#record(listing)),
      ...[...this.#pendingPages.values()].map((region) => this.#failure(region, stopped)),
    ];
    this.#waiting.clear();
    this.#pendingPages.clear();
    return records;
  }

  /** The number of failed chart pages, and whether the batch was stopped. A broken thumbnail is not a failure. */
  status(): { failed: number; stopped: boolean } {
    return { failed: this.#failures, stopped: this.#stop !== undefined };
  }

  describe({ took, batch }: { took: string; batch?: string | undefined }): string {
    return describeSummary(this.summary(), took, batch);
  }

  summary(): TrendingSummary {
    return {
      regions: [...this.#regions.values()].sort((a, b) => a.index - b.index).map(({ index, ...counts }) => counts),
      quotaUnits: this.#quotaUnits,
      cutOff: this.#stop !== undefined,
      thumbnails: { ...this.#thumbnails },
    };
  }

  #addPage(result: Result): TrendingRecord[] {
    const code = regionOf(result.url);
    const region = this.#regions.get(code) ?? { region: code, index: result.index, videos: 0, failed: false };
    this.#regions.set(code, region);
    this.#quotaUnits += quotaUnitsOf(result);
    this.#pages.add(result.url);
    this.#pendingPages.delete(result.url);
    if (result.error !== null) return [this.#failure(region, result.error)];

    const { offset, videos, next, processedAt } = result.data as ChartPage;
    if (next !== null && !this.#pages.has(next)) this.#pendingPages.set(next, region);
    return videos.flatMap((video, n) => this.#settle({ video, region, rank: offset + n, processedAt }));
  }

  #addCheck({ url, outcome }: Result): TrendingRecord[] {
    this.#checks.set(url, outcome);
    const listings = this.#waiting.get(url) ?? [];
    this.#waiting.delete(url);
    return listings.flatMap((listing) => this.#settle(listing));
  }

  /** Gives the listing's record, or leaves it waiting for the check that it lacks. */
  #settle(listing: Listing): TrendingRecord[] {
    const url = this.#thumbnailOf(listing.video);
    if (this.#checks.has(url)) return [this.#record(listing)];
    this.#waiting.set(url, [...(this.#waiting.get(url) ?? []), listing]);
    return [];
  }

  /** The thumbnail to report: the API's, or the fallback if that failed. It is masked, to match its check's URL. */
  #thumbnailOf({ thumbnail, fallback }: ChartVideo): string {
    const given = maskSecrets(thumbnail);
    return this.#checks.get(given) === 'failed' ? fallback : given;
  }

  #record({ video, region, rank, processedAt }: Listing): TrendingRecord {
    const { id, thumbnail: given, fallback, ...details } = video;
    const thumbnail = this.#thumbnailOf(video);
    const outcome = this.#checks.get(thumbnail);
    region.videos++;
    this.#thumbnails[stateOf(outcome, thumbnail === fallback && given !== fallback)]++;
    return {
      id,
      region: region.region,
      ...details,
      thumbnail,
      thumbnailValid: outcome === 'ok',
      processedAt,
      [PLACE]: placeOf(region.index, rank),
    };
  }

  #failure(region: Region, error: ErrorInfo): TrendingRecord {
    region.failed = true;
    this.#failures++;
    return { region: region.region, error, [PLACE]: placeOf(region.index) };
  }
}

function stateOf(outcome: Outcome | undefined, replaced: boolean): ThumbnailState {
  if (outcome === 'ok') return replaced ? 'replaced' : 'valid';
  return outcome === 'failed' ? 'broken' : 'unchecked';
}

interface TrendingSummary {
  /** In the order given. */
  regions: { region: string; videos: number; failed: boolean }[];
  quotaUnits: number;
  /** The batch was stopped early. Requests that were then in flight are missing from `quotaUnits`. */
  cutOff: boolean;
  /** The videos by the state of their thumbnail. `broken` ones have a fallback that did not answer either. */
  thumbnails: Record<ThumbnailState, number>;
}

type ThumbnailState = 'valid' | 'replaced' | 'broken' | 'unchecked';

/** Failures without a status that can come after the request has left. */
const AFTER_SENDING: ReadonlySet<ErrorCode | undefined> = new Set(['timeout', 'truncated', 'protocol']);

/** The quota that a result used. The API charges one unit for each `videos.list` request, however it ends. */
function quotaUnitsOf({ attempts, refusals = 0 }: Result): number {
  const wasSent = ({ status, error }: Attempt): boolean => status !== null || AFTER_SENDING.has(error?.code);
  return refusals + attempts.filter(wasSent).length;
}

function describeSummary(
  { regions, quotaUnits, cutOff, thumbnails }: TrendingSummary,
  took: string,
  batch = '',
): string {
  const total = regions.reduce((sum, { videos }) => sum + videos, 0);
  const failures = regions.filter(({ failed }) => failed).length;
  const ending = `${failures > 0 ? `, ${failures} failed` : ''}${cutOff ? ', stopped early' : ''}`;
  const checks = Object.entries(thumbnails).filter(([, count]) => count > 0);
  const details = labelled([
    [
      'videos',
      regions.map(({ region, videos, failed }) => `${region} ${videos}${failed ? ' (failed)' : ''}`).join(', '),
    ],
    ['thumbs', checks.map(([state, count]) => `${count} ${state}`).join(', ')],
    ['quota', `${plural(quotaUnits, 'unit')}${cutOff ? ', and one for each API request that was cut off' : ''}`],
    ['batch', batch],
  ]);
  return `${plural(total, 'video')}${took} from ${plural(regions.length, 'region')}${ending}\n${details}`;
}
