import type { ErrorInfo } from '@fanfetch/core';
import { type Cell, type ColumnTypes, flatten, type Layout } from '@fanfetch/formats';
import type { ChartVideo } from './chart.ts';

interface VideoRecord extends Omit<ChartVideo, 'fallback'> {
  region: string;
  /** True if `thumbnail` answered a HEAD request with success. */
  thumbnailValid: boolean;
  processedAt: string;
}

interface RegionFailure {
  region: string;
  error: ErrorInfo;
}

/** The key of a record's sort position. It is a symbol so that JSON leaves it out. */
export const PLACE = Symbol('place');

/** Records sort by `PLACE`: regions as they were given, and in each the chart's order, then any failure. */
export type TrendingRecord = (VideoRecord | RegionFailure) & { [PLACE]: number };

const PLACES_PER_REGION = 1e6;

export function placeOf(regionIndex: number, rank = PLACES_PER_REGION - 1): number {
  return regionIndex * PLACES_PER_REGION + rank;
}

const VIDEO_TYPES = {
  id: 'text',
  region: 'text',
  title: 'text',
  channel: 'text',
  views: 'integer',
  likes: 'integer',
  comments: 'integer',
  engagementPct: 'double',
  language: 'text',
  thumbnail: 'text',
  thumbnailValid: 'boolean',
  processedAt: 'timestamp',
} as const satisfies Record<keyof VideoRecord, ColumnTypes[string]>;

const UNKNOWN: Cell = { text: '-', tone: 'dim' };

export const trendingLayout: Layout<TrendingRecord> = {
  index: (record) => record[PLACE],
  flatColumns: [...Object.keys(VIDEO_TYPES), 'error.code', 'error.message'],
  columnTypes: VIDEO_TYPES,
  flatRows: (record) => [flatten({ ...record })],
  tableColumns: [
    { title: 'REGION' },
    { title: 'ID' },
    { title: 'TITLE', cut: 'end' },
    { title: 'CHANNEL', cut: 'end' },
    { title: 'VIEWS', align: 'right' },
    { title: 'ENG.', align: 'right' },
    { title: 'LANG' },
    { title: 'THUMB' },
  ],
  tableRows(record) {
    if ('error' in record) {
      const text = `${record.error.code}: ${record.error.message}`;
      return [[record.region, { text: 'failed', tone: 'red' }, { text, tone: 'red', wrap: true }]];
    }
    const { region, id, title, channel, views, engagementPct, language, thumbnailValid } = record;
    return [
      [
        region,
        id,
        title ?? UNKNOWN,
        channel ?? UNKNOWN,
        views?.toLocaleString('en') ?? UNKNOWN,
        engagementPct === null ? UNKNOWN : `${engagementPct.toFixed(2)}%`,
        language ?? UNKNOWN,
        thumbnailValid ? { text: 'ok', tone: 'green' } : { text: 'no', tone: 'yellow' },
      ],
    ];
  },
};
