import { maskSecrets } from '@fanfetch/core';
import { excerpt } from './lines.ts';
import { isAddress } from './url-column.ts';

/** The link of a workbook's cell. */
export interface CellLink {
  /**
   * An `attached` link stays when someone types over the cell, so it may be out of date. A `formula` states its address,
   * and a `computed` link is made by a formula from other cells.
   */
  kind: 'attached' | 'formula' | 'computed';
  /** The address, or for a computed link the formula. */
  target: string;
}

const SHORTENED = /(?:…|\.\.\.)$/;

/** The URL that a cell stands for: its link, unless its text is an address that says otherwise. */
export function targetOfCell(text: string, link: CellLink | undefined): string {
  if (link === undefined || isWholeUrl(text)) return text;
  if (link.kind === 'computed') return '';
  const isLabel = link.kind === 'formula' || SHORTENED.test(text) || !isAddress(text);
  return isLabel || abbreviates(text, link.target) ? link.target : text;
}

/** Why a cell's link cannot be read, if it cannot. */
export function linkProblem(text: string, { kind, target }: CellLink): string | undefined {
  if (kind !== 'computed' || isWholeUrl(text)) return undefined;
  const formula = excerpt(maskSecrets(target));
  return `the link comes from the formula ${formula}, which is not calculated; save the addresses in a column of their own`;
}

/** Whether two texts differ at most in the scheme, `www.`, letter case and a last slash. */
export function sameAddress(a: string, b: string): boolean {
  return a === b || bare(a) === bare(b);
}

function isWholeUrl(text: string): boolean {
  return /^https?:\/\/\S+$/i.test(text) && !SHORTENED.test(text);
}

/** Whether a text is the start of an address, as `example.com` is of `https://www.example.com/en/`. */
function abbreviates(text: string, address: string): boolean {
  const [start, whole] = [bare(text), bare(address)];
  return whole.startsWith(start) && /^(?:[/?#]|$)/.test(whole.slice(start.length));
}

function bare(address: string): string {
  return address.toLowerCase().replace(/^(?:https?:\/\/)?(?:www\.)?|\/$/g, '');
}
