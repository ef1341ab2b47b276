import { parseUrl, UsageError, unwrapUrl } from '@fanfetch/core';
import { printable } from '../output/text.ts';
import type { ReadContext } from './reader.ts';

const NAMES = '(?:url|uri|link|href|loc|address|(?:web ?)?site|(?:(?:web|home) ?)?page|domain|host)s?';
const URL_NAME = new RegExp(`^${NAMES}$`, 'i');
const QUALIFIED_URL_NAME = new RegExp(`^(?:[a-z]+[ _.-]?)?${NAMES}$`, 'i');
/** Names of the column that a row is about, best first. */
const MAIN_NAMES = [/^url$/i, /^(?:uri|address|link|href|loc|page|urls)$/i];
/** Names of columns whose URLs only belong to the row's own. */
const SIDE_NAME =
  /canonical|redirect|encoded|final|referr?er|parent|image|img|photo|picture|thumb|logo|icon|avatar|\bamp|\brel\b|\bnext|\bprev/i;
/** The endings that make a word such as `report.pdf` a file's name, although it would pass for a host. */
export const FILE_EXTENSIONS =
  's?html?|php|aspx?|jsp|pdf|docx?|xlsx?|pptx?|od[tsp]|rtf|txt|md|csv|tsv|json|xml|ya?ml|css|js|jpe?g|png|gif|svg|webp|avif|tiff?|bmp|ico|mp[34]|m4a|wav|ogg|flac|webm|mkv|avi|mov|zip|gz|tgz|tar|rar|7z|iso|exe|msi|dmg|apk|epub';
const FILE_NAME = new RegExp(`\\.(?:${FILE_EXTENSIONS})$`, 'i');

/**
 * Whether a name suggests URLs, as `url` and `Website` do. With `qualified`, `Page URL` and `product_link` count too.
 */
export function isUrlName(name: string, qualified = false): boolean {
  return name.length < 40 && (qualified ? QUALIFIED_URL_NAME : URL_NAME).test(name);
}

export function isUrl(value: unknown): boolean {
  return typeof value === 'string' && parseUrl(value).url !== undefined;
}

/** Whether a text is a URL without a scheme that could be little else: no number, and no file's name. */
export function isAddress(text: string): boolean {
  const [host = ''] = text.split(/[/?#:]/, 1);
  return /\.\p{L}[\p{L}\d-]+$/u.test(host) && !FILE_NAME.test(host) && !/\s/.test(text) && isUrl(text);
}

export function hasScheme(value: unknown): boolean {
  return typeof value === 'string' && /^https?:\/\//i.test(unwrapUrl(value));
}

export function isSameName(a: string, b: string): boolean {
  return a.trim().normalize().toLowerCase() === b.trim().normalize().toLowerCase();
}

export function listNames(names: string[]): string {
  const shown = names.slice(0, 20).map((name) => `"${printable(name).slice(0, 60)}"`);
  return `${shown.join(', ')}${names.length > shown.length ? ', …' : ''}`;
}

/**
 * The position of the URL column, given the names of all and some rows. Throws where it would have to guess. `computed`
 * are the columns whose links a formula makes.
 */
export function findUrlColumn(
  names: string[],
  rows: unknown[][],
  context: ReadContext,
  computed: number[] = [],
): number {
  if (context.column !== undefined) return findNamed(names, context.column, context.name, 'column');
  if (names.length === 1) return 0;
  const columns = names.map((name, position) => {
    const values = rows.map((row) => row[position]).filter((value) => (value ?? '') !== '');
    const share = values.filter(isUrl).length / Math.max(1, values.length);
    return { name, position, share, certain: values.some(hasScheme) };
  });
  // Candidate columns, best first. One without schemes ranks low, since `j.smith` and `photo.jpg` pass for hosts.
  const tiers = [
    columns.filter(({ name, share, certain }) => (isUrlName(name, true) ? share > 0 : certain && share >= 0.5)),
    columns.filter(({ name }) => isSameName(name, 'url')),
    columns.filter(({ certain, share }) => certain && share > 0),
    columns.filter(({ position }) => position === computed[0]),
    columns.filter(({ share }) => share >= 0.5),
    columns.filter(({ name }) => isUrlName(name)),
  ];
  const plausible = tiers.find((tier) => tier.length > 0) ?? [];
  const [only] = plausible;
  if (only === undefined) {
    throw new UsageError(`${context.name}: no URLs were found in ${listNames(names)}; name their column with --column`);
  }
  if (plausible.length === 1) return only.position;
  const choices = `${context.name} has URLs in ${listNames(plausible.map(({ name }) => name))}`;
  const own = plausible.filter(({ name }) => !SIDE_NAME.test(name));
  const hasSchemes = plausible.some(({ certain }) => certain);
  const [main] =
    [
      ...MAIN_NAMES.map((pattern, rank) =>
        plausible.filter(({ name, certain }) => pattern.test(name) && (rank === 0 || certain || !hasSchemes)),
      ),
      own.every(({ name }) => isUrlName(name, true)) ? own : [],
    ].find(({ length }) => length === 1) ?? [];
  if (main === undefined) throw new UsageError(`${choices}; choose one with --column`);
  context.notify(`${choices}; ${listNames([main.name])} is used, and --column chooses another`);
  return main.position;
}

/** The position of the column or sheet that a flag gives by its name, in any letter case, or by its position from 1. */
export function findNamed(names: string[], wanted: string, file: string, what: 'column' | 'sheet'): number {
  const position = [
    names.indexOf(wanted),
    names.findIndex((name) => isSameName(name, wanted)),
    /^\d+$/.test(wanted) && Number(wanted) <= names.length ? Number(wanted) - 1 : -1,
  ].find((found) => found >= 0);
  if (position !== undefined) return position;
  throw new UsageError(`${file} has no ${what} "${wanted}"; --${what} takes one of ${listNames(names)}`);
}
