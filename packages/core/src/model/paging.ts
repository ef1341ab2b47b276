// Puts the number or the cursor of a page into a request: into its body if that has a place for it, else into its query.

import type { StageOptions } from '../options/core-options.ts';
import { textOf } from './body-template.ts';
import { UrlError } from './errors.ts';
import { jsonField, withPair } from './parameters.ts';
import { bodyOf, type Post, placeForParam, templateOf, withBodyParam } from './post.ts';
import type { Conclusion } from './result.ts';

const WHOLE_NUMBER = /^\d{1,15}$/;

export interface PageRequest {
  url: string;
  post?: Post | undefined;
}

/** What a page knows of the pages before it. It is plain JSON. */
export interface Paging {
  /** Short digests of the items of the first page and of the latest ones, in order. */
  seen: string[];
  /** How many pages in a row have had no items. */
  empties?: number | undefined;
  /** A short digest of the text of the page before, if that was HTML without items. */
  wording?: string | undefined;
  /** Set if fanfetch worked this page out and the server did not name it, so that it may lie past the last. */
  counted?: { emptyData: unknown } | undefined;
}

/** The request for another page. A name that starts with `?` always goes into the query. Throws a `UrlError`. */
export function withParam(request: PageRequest, name: string, value: unknown, stage: StageOptions): PageRequest {
  const url = new URL(request.url);
  const { post } = request;
  if (post && isInBody(url, post, name, stage)) return { url: url.href, post: withBodyParam(post, name, value, stage) };
  if (typeof value === 'object') {
    throw new UrlError('process', `the value for "${name}" is a list or an object, which only a body can take`);
  }
  url.search = withPair(url.search.slice(1), name.replace(/^\?/, ''), textOf(value));
  return { url: url.href, post };
}

/** The number of the page that a request asks for, if it names one. */
export function pageNumberOf({ url, post }: PageRequest, name: string, stage: StageOptions): number | undefined {
  const address = new URL(url);
  const inBody = post && isInBody(address, post, name, stage);
  const text = textOf(inBody ? bodyParam(post, name, stage) : address.searchParams.get(name.replace(/^\?/, '')));
  return WHOLE_NUMBER.test(text) ? Number(text) : undefined;
}

/** The first page of `pageParam`: the one that the option names, else the one that the request names, else 1. */
export function firstPage(request: PageRequest, pageParam: string, stage: StageOptions): PageRequest {
  const [name = '', first] = pageParam.split('=');
  const number = first === undefined ? (pageNumberOf(request, name, stage) ?? 1) : Number(first);
  return withParam(request, name, number, stage);
}

/** Turns the 404 of a counted page into the end of the paging. Any other conclusion is given back as it is. */
export function endingAtNotFound(conclusion: Conclusion, { counted }: Paging): Conclusion {
  if (counted === undefined || conclusion.status !== 404 || conclusion.error?.code !== 'http_status') return conclusion;
  const attempts = conclusion.attempts.map((each, n, all) => (n === all.length - 1 ? { ...each, error: null } : each));
  return { ...conclusion, outcome: 'ok', data: counted.emptyData, error: null, attempts, pagingEnd: 'not_found' };
}

function isInBody(url: URL, post: Post, name: string, stage: StageOptions): boolean {
  const place = name.startsWith('?') ? undefined : placeForParam(post, name, stage);
  return place === 'placeholder' || (place === 'field' && !url.searchParams.has(name));
}

function bodyParam(post: Post, name: string, stage: StageOptions): unknown {
  if (post.param?.[0] === name) return post.param[1];
  // A body of a processor's own is not one of the pages that are counted.
  if (post.own) return undefined;
  const { syntax, slots } = templateOf(stage);
  if (slots.some((slot) => slot.name === name)) return post.values?.[name];
  const { text } = bodyOf(post, stage);
  return syntax === 'json' ? jsonField(text, name) : new URLSearchParams(text).get(name);
}
