import type { ErrorCode, Outcome } from '@fanfetch/core';

/** The codes of skipped links that are reported as warnings, because their author probably meant them to work. */
const WARNING_CODES = ['undefined_reference', 'empty_link', 'no_root'] as const;

type LinkCode =
  | ErrorCode
  | 'missing_file'
  | 'missing_anchor'
  | 'excluded'
  | 'offline'
  | 'unsupported_scheme'
  | (typeof WARNING_CODES)[number];

export interface Verdict {
  outcome: Outcome;
  status: number | null;
  error: { code: LinkCode; message: string } | null;
}

/** One occurrence of a link. A page that was named and cannot be read has a record too, without line and column. */
export interface LinkRecord extends Verdict {
  /** A path from the working folder, or a page's URL. */
  file: string;
  line: number | null;
  column: number | null;
  url: string;
}

export const FOUND: Verdict = { outcome: 'ok', status: null, error: null };

export function failed(code: LinkCode, message: string, status: number | null = null): Verdict {
  return { outcome: 'failed', status, error: { code, message } };
}

export function skipped(code: LinkCode, message: string): Verdict {
  return { outcome: 'skipped', status: null, error: { code, message } };
}

export function isWarning({ error }: Verdict): boolean {
  return WARNING_CODES.some((code) => code === error?.code);
}

/** A link's position, such as `docs/a.md:12:5`, in the form that terminals and editors can open. */
export function placeOf({ file, line, column }: LinkRecord): string {
  return line === null ? file : `${file}:${line}:${column}`;
}
