import { resolveUrl } from '@fanfetch/core';
import type { ChartVideo } from './chart.ts';

/** All videos have the first three. */
const THUMBNAIL_SIZES = ['high', 'medium', 'default', 'standard', 'maxres'];
/** The tags for "undetermined" and "no speech". */
const NO_LANGUAGE = new Set(['und', 'zxx']);

/** It becomes a segment of the fallback's path, so it cannot be `..`, nor hold half a surrogate pair. */
const USABLE_ID = /^[\w-]\P{Cs}*$/u;

export interface VideoDefaults {
  language: string | null;
  thumbnailUrl: string;
}

/** Normalises a `youtube#video` resource, any field of which may be absent. Gives nothing for one without an id. */
export function readVideo(resource: unknown, defaults: VideoDefaults): ChartVideo | undefined {
  const id = fieldsOf(resource).id;
  if (typeof id !== 'string' || !USABLE_ID.test(id)) return undefined;
  const snippet = fieldsOf(fieldsOf(resource).snippet);
  const statistics = fieldsOf(fieldsOf(resource).statistics);
  const views = countOf(statistics.viewCount);
  const likes = countOf(statistics.likeCount);
  const comments = countOf(statistics.commentCount);
  const tags = [snippet.defaultAudioLanguage, snippet.defaultLanguage].map(textOf);
  const declared = tags.find((tag) => tag !== null && !NO_LANGUAGE.has(tag));
  const thumbnails = fieldsOf(snippet.thumbnails);
  const given = THUMBNAIL_SIZES.map((size) => textOf(fieldsOf(thumbnails[size]).url)).find((url) => url !== null);
  const fallback = `${defaults.thumbnailUrl}/vi/${encodeURIComponent(id)}/mqdefault.jpg`;
  return {
    id,
    title: textOf(snippet.title),
    channel: textOf(snippet.channelTitle),
    views,
    likes,
    comments,
    engagementPct: engagementOf(views, likes, comments),
    language: declared ?? defaults.language,
    thumbnail: (given && resolveUrl(given).url?.href) || fallback,
    fallback,
  };
}

function fieldsOf(value: unknown): Record<string, unknown> {
  return Object(value);
}

/** Only trimmed: Unicode normalisation would swap some CJK ideographs for others. */
function textOf(value: unknown): string | null {
  return (typeof value === 'string' && value.trim()) || null;
}

function countOf(value: unknown): number | null {
  return (typeof value === 'string' || typeof value === 'number') && /^\d{1,18}$/.test(`${value}`)
    ? Number(value)
    : null;
}

/** A hidden count is not a count of 0, so without it the share is unknown. */
function engagementOf(views: number | null, likes: number | null, comments: number | null): number | null {
  if (!views || likes === null || comments === null) return null;
  return Math.round((1e6 * (likes + comments)) / views) / 1e4;
}

/** The language that CLDR takes for the most likely in a region. */
export function languageOf(region: string): string | null {
  return /^[a-z]{2}$/i.test(region) ? new Intl.Locale(`und-${region}`).maximize().language : null;
}
