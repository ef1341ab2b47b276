import type { ErrorCode, Outcome } from '@fanfetch/core';

/** The codes of skipped links that are reported as warnings, because their author probably meant them to work. */
const WARNING_CODES = ['undefined_reference', 'empty_link', 'no_root', 'needs_build'] as const;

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
  /**
   * The file, address or anchor that a local link with a finding leads to. It is the same however the link is written.
   */
  target?: string;
  /** The existing file, address or `#anchor` that is nearest to a missing one. */
  suggestion?: string;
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

/**
 * The verdict on a local link whose target is absent. The suggestion is in the message too, which every format shows.
 */
export function missing(
  code: 'missing_file' | 'missing_anchor',
  target: string,
  message: string,
  suggestion: string | undefined,
): Verdict {
  if (suggestion === undefined) return { ...failed(code, message), target };
  return { ...failed(code, `${message}; did you mean ${suggestion}?`), target, suggestion };
}

/** The warning for a link that only a site's build can settle. */
export function needsBuild(reason: string, target: string): Verdict {
  return { ...skipped('needs_build', `${reason}; check the built site`), target };
}

export function undefinedReference(label: string): Verdict {
  return skipped('undefined_reference', `the reference is not defined; add a line "${label}: URL"`);
}

export function isWarning({ error }: Verdict): boolean {
  return WARNING_CODES.some((code) => code === error?.code);
}

/** A link's position, such as `docs/a.md:12:5`, in the form that terminals and editors can open. */
export function placeOf({ file, line, column }: LinkRecord): string {
  return line === null ? file : `${file}:${line}:${column}`;
}
