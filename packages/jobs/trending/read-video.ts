import { resolveUrl } from '@fanfetch/core';
import type { ChartVideo } from './chart.ts';

/** Thumbnail sizes in order of preference. All videos have the first three. */
const THUMBNAIL_SIZES = ['high', 'medium', 'default', 'standard', 'maxres'];
/** The tags for "undetermined" and "no speech". */
const NO_LANGUAGE = new Set(['und', 'zxx']);

/** A video id that is safe as a segment of the fallback's path: not `..`, and without half a surrogate pair. */
const USABLE_ID = /^[\w-]\P{Cs}*$/u;

interface VideoDefaults {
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

/**
 * A string field, trimmed. It is not normalised, since Unicode normalisation would swap some CJK ideographs for others.
 */
function textOf(value: unknown): string | null {
  return (typeof value === 'string' && value.trim()) || null;
}

function countOf(value: unknown): number | null {
  return (typeof value === 'string' || typeof value === 'number') && /^\d{1,18}$/.test(`${value}`)
    ? Number(value)
    : null;
}

/** Likes and comments as a percentage of views. It is null if a count is hidden, since that is not a count of 0. */
function engagementOf(views: number | null, likes: number | null, comments: number | null): number | null {
  if (!views || likes === null || comments === null) return null;
  return Math.round((1e6 * (likes + comments)) / views) / 1e4;
}

/** The language that CLDR takes for the most likely in a region. */
export function languageOf(region: string): string | null {
  return /^[a-z]{2}$/i.test(region) ? new Intl.Locale(`und-${region}`).maximize().language : null;
}
