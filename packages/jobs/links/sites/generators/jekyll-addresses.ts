import { posix } from 'node:path';
import { DAY_MS } from '@fanfetch/core';
import { type Data, dayOf, textOf, textsOf } from '../settings/data.ts';
import { addressOf } from '../site-map.ts';

const STYLES: Record<string, string> = {
  date: '/:categories/:year/:month/:day/:title:output_ext',
  pretty: '/:categories/:year/:month/:day/:title/',
  ordinal: '/:categories/:year/:y_day/:title:output_ext',
  weekdate: '/:categories/:year/W:week/:short_day/:title:output_ext',
  none: '/:categories/:title:output_ext',
};
const DATED_NAME = /^(\d{4}-\d\d?-\d\d?)-(.+)/;

/** A file that Jekyll renders. */
export interface JekyllDocument {
  /** From the site's source folder, or in a collection, from that collection's folder. */
  path: string;
  /** With the site's defaults. */
  matter: Data;
  collection?: { name: string; permalink: string | undefined; parents: string[] } | undefined;
}

const slugOf = (text: string, kept = /[\p{L}\p{M}\p{Nd}]+/gu): string => (text.match(kept) ?? []).join('-');

/**
 * The address of a document, by its own permalink, its collection's, or the site's `style`. A placeholder that is not
 * known stays.
 */
export function jekyllAddress({ path, matter, collection }: JekyllDocument, style = 'date'): string {
  const { dir, name, ext } = posix.parse(path);
  const outputExt = /^\.(?:md|markdown|mkd|mkdn|mkdown|adoc|textile)$/.test(ext)
    ? '.html'
    : ext.replace(/^\.s[ac]ss$/, '.css');
  const sitePattern = STYLES[style] ?? style;
  const suffix = sitePattern.endsWith('/') ? '/' : sitePattern.endsWith(':output_ext') ? ':output_ext' : '';

  let usual = name === 'index' ? '/:path/' : `/:path/:basename${suffix}`;
  if (outputExt !== '.html') usual = '/:path/:basename:output_ext';
  if (collection) usual = collection.name === 'posts' ? sitePattern : `/:collection/:path${suffix}`;

  const [, namedDate, title = name] = DATED_NAME.exec(name) ?? [];
  const { year = '', month = '', day = '' } = dayOf(matter.date) ?? dayOf(namedDate) ?? {};
  const slug = textOf(matter.slug) ?? title;
  const listed = typeof matter.categories === 'string' ? matter.categories.split(/\s+/) : textsOf(matter.categories);
  const categories = [
    ...new Set(
      [...(collection?.parents ?? []), ...textsOf(matter.category), ...listed].map((each) => each.toLowerCase()),
    ),
  ];
  const dayOfYear = (Date.parse(`${year}-${month}-${day}`) - Date.parse(`${year}-01-01`)) / DAY_MS + 1;
  const values: Record<string, string> = {
    path: collection ? posix.join(dir, name) : dir,
    basename: name,
    output_ext: outputExt,
    collection: collection?.name ?? '',
    name: slugOf(name).toLowerCase(),
    title: slugOf(slug, /[\p{L}\p{M}\p{Nd}._~!$&'()+,;=@]+/gu),
    slugified_categories: categories.map((each) => slugOf(each)).join('/'),
    slug: slugOf(slug).toLowerCase(),
    categories: categories.join('/'),
    year,
    short_year: year.slice(2),
    month,
    i_month: String(Number(month)),
    day,
    i_day: String(Number(day)),
    y_day: String(dayOfYear).padStart(3, '0'),
  };
  const pattern = textOf(matter.permalink) ?? collection?.permalink ?? usual;
  const placeholder = new RegExp(`:(${Object.keys(values).join('|')})`, 'g');
  const address = addressOf((STYLES[pattern] ?? pattern).replace(placeholder, (_, key: string) => values[key] ?? ''));
  return address.endsWith('/') || address.endsWith(outputExt) || outputExt !== '.html' ? address : address + outputExt;
}
