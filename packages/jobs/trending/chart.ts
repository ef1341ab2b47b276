/** The names by which a batch asks for the two stages. */
export const YOUTUBE = {
  chartProcessor: 'youtube',
  thumbnailProcessor: 'youtube-thumbnail',
  thumbnailStage: 'thumbnail',
} as const;

/** The `processorOptions` of the chart's stage. */
export interface ChartOptions {
  perRegion: number;
  /** The base of the fallback thumbnails, without a closing slash. */
  thumbnailUrl: string;
}

export interface ChartVideo {
  id: string;
  title: string | null;
  channel: string | null;
  views: number | null;
  likes: number | null;
  comments: number | null;
  engagementPct: number | null;
  language: string | null;
  /** The API's address, or the fallback where it gave none that can be fetched. */
  thumbnail: string;
  fallback: string;
}

/** The `data` of one page of one region's chart. */
export interface ChartPage {
  /** How many of the region's videos came on earlier pages. */
  offset: number;
  videos: ChartVideo[];
  /** The page that was asked for after this one. */
  next: string | null;
  processedAt: string;
}

/** The region of a chart's page. It is read from the URL, which even a page that failed has. */
export function regionOf(pageUrl: string): string {
  return /[?&]regionCode=(\w+)/.exec(pageUrl)?.[1] ?? '';
}
