// Finds the values of core's options that would fail every URL. The schemas do not refuse them, because they also parse
// stored batches, which must still open.

import { OptionError, type StageOptions, statusMatcher } from '@fanfetch/core';

/** Headers that the HTTP client sets or forbids, and the values that it takes for them, if any. */
const RESTRICTED_HEADERS = new Map<string, RegExp | undefined>([
  ['connection', /^[ \t]*[\w!#$%&'*+.^`|~-]+[ \t]*(?:,[ \t]*[\w!#$%&'*+.^`|~-]+[ \t]*)*$/],
  ['content-length', /^\s*\d+\s*$/],
  ['expect', undefined],
  ['keep-alive', undefined],
  ['transfer-encoding', undefined],
  ['upgrade', undefined],
]);
const STATUSES = Array.from({ length: 800 }, (_, n) => 200 + n);

export async function checkWaitFor({ waitFor }: StageOptions): Promise<void> {
  if (waitFor === undefined) return;
  const problem = (await import('@fanfetch/browser')).selectorProblem(waitFor);
  if (problem !== undefined) {
    throw new OptionError('waitFor', `is not a CSS selector: ${JSON.stringify(waitFor)}: ${problem}`);
  }
}

/** Refuses options with which the built-in fetcher could send no request, or accept no answer. */
export function checkRequests({ headers, secretParams, accept }: StageOptions): void {
  for (const [name, value] of Object.entries(headers)) {
    const allowed = RESTRICTED_HEADERS.get(name);
    if (!RESTRICTED_HEADERS.has(name) || allowed?.test(value)) continue;
    const problem = allowed
      ? `has an invalid value for ${name}`
      : `cannot set ${name}, which belongs to the HTTP client`;
    throw new OptionError('headers', problem);
  }
  if (Object.entries(secretParams).some((pair) => /\p{Surrogate}/u.test(pair.join('=')))) {
    throw new OptionError('secretParams', 'must be well-formed Unicode');
  }
  if (!STATUSES.some(statusMatcher(accept))) {
    throw new OptionError('accept', 'matches no final status; write a range from low to high, such as 200-299');
  }
}
