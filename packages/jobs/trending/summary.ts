import type { Attempt, ErrorCode, Result } from '@fanfetch/core';
import { labelled, plural } from '@fanfetch/formats';

export interface TrendingSummary {
  /** In the order given. */
  regions: { region: string; videos: number; failed: boolean }[];
  quotaUnits: number;
  /** The batch was stopped early. Requests that were then in flight are missing from `quotaUnits`. */
  cutOff: boolean;
  /** Of the videos' records. `broken` ones have a fallback that did not answer either. */
  thumbnails: Record<ThumbnailState, number>;
}

export type ThumbnailState = 'valid' | 'replaced' | 'broken' | 'unchecked';

/** Failures without a status that can come after the request has left. */
const AFTER_SENDING: ReadonlySet<ErrorCode | undefined> = new Set(['timeout', 'truncated', 'protocol']);

/** The API charges one unit for each `videos.list` request, however it ends. */
export function quotaUnitsOf({ attempts, refusals = 0 }: Result): number {
  const wasSent = ({ status, error }: Attempt): boolean => status !== null || AFTER_SENDING.has(error?.code);
  return refusals + attempts.filter(wasSent).length;
}

export function describeSummary(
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
