import { agentNames, type ResponseHeaders, type StageOptions } from '@fanfetch/core';

/** Matches `name:` at the start of a directive, unless that is a directive with a value and not a robot's name. */
const ADDRESSEE = /^(?!max-|unavailable_after)([a-z][\w-]*)\s*:/;

/** Gives a test of whether a page's meta tags or its X-Robots-Tag ask this agent to follow none of its links. */
export function nofollowTest({ headers, userAgent }: StageOptions): (tags: string[], of: ResponseHeaders) => boolean {
  const names = new Set(['robots', ...agentNames(headers['user-agent'] ?? userAgent)]);

  /** A line is a list of directives. A robot's name applies to those after it, as in `otherbot: noindex, nofollow`. */
  function forbids(line: string): boolean {
    let addressee = 'robots';
    return line.split(',').some((part) => {
      const directive = part.trim().toLowerCase();
      addressee = ADDRESSEE.exec(directive)?.[1] ?? addressee;
      return names.has(addressee) && /(?:^|\s)nofollow(?:[\s;]|$)|^\s*none$/.test(directive.replace(ADDRESSEE, ''));
    });
  }
  return (tags, { 'x-robots-tag': lines = [] }) => tags.concat(lines).some(forbids);
}
