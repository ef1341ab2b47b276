import { anyOf } from '../crawl/link-scope.ts';

export interface LinkPatterns {
  /** Regular expressions. When there are any, a link must match one. */
  include: string[];
  /** Regular expressions that a link must not match. They win over `include`. */
  exclude: string[];
}

/**
 * A test of links against the patterns. A pattern may match a link as written or as resolved, since people copy either.
 */
export function linkFilter({ include, exclude }: LinkPatterns): (written: string, resolved?: string) => boolean {
  const [wanted, unwanted] = [anyOf(include), anyOf(exclude)];
  return (written, resolved = written) =>
    (include.length === 0 || wanted(written) || wanted(resolved)) && !unwanted(written) && !unwanted(resolved);
}
