import { parseUrl, UsageError, unwrapUrl } from '@fanfetch/core';
import { printable } from '../output/text.ts';
import type { ReadContext } from './reader.ts';

const NAMES = '(?:url|uri|link|href|loc|address|(?:web ?)?site|(?:(?:web|home) ?)?page|domain|host)s?';
const URL_NAME = new RegExp(`^${NAMES}$`, 'i');
const QUALIFIED_URL_NAME = new RegExp(`^(?:[a-z]+[ _.-]?)?${NAMES}$`, 'i');

/**
 * Whether a name suggests URLs, as `url` and `Website` do. With `qualified`, `Page URL` and `product_link` count too.
 */
export function isUrlName(name: string, qualified = false): boolean {
  return name.length < 40 && (qualified ? QUALIFIED_URL_NAME : URL_NAME).test(name);
}

export function isUrl(value: unknown): boolean {
  return typeof value === 'string' && parseUrl(value).url !== undefined;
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

/** The position of the URL column, given the names of all and some rows. Throws where it would have to guess. */
export function findUrlColumn(names: string[], rows: unknown[][], context: ReadContext): number {
  if (context.column !== undefined) return findNamed(names, context.column, context.name);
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
  const plain = plausible.find(({ name }) => isSameName(name, 'url'));
  if (plain === undefined) throw new UsageError(`${choices}; choose one with --column`);
  context.notify(`${choices}; "${plain.name}" is used, and --column chooses another`);
  return plain.position;
}

function findNamed(names: string[], wanted: string, file: string): number {
  const position = [
    names.indexOf(wanted),
    names.findIndex((name) => isSameName(name, wanted)),
    /^\d+$/.test(wanted) && Number(wanted) <= names.length ? Number(wanted) - 1 : -1,
  ].find((found) => found >= 0);
  if (position !== undefined) return position;
  throw new UsageError(`${file} has no column "${wanted}"; --column takes one of ${listNames(names)}`);
}
