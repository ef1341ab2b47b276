import { OPTIONS } from '@fanfetch/jobs';
import { pages } from '../support/server.ts';

/** Matches the command line's flag for any batch option. */
export const BATCH_FLAG = new RegExp(
  Object.values(OPTIONS.declarations)
    .flatMap(({ flag }) => `${flag?.usage} ${flag?.second?.usage}`.match(/--[\w-]+/g) ?? [])
    .join('|'),
);

/** `/once` fails the first time, and `/held` answers only the second time. */
export const flaky = (request, response, nth) => {
  if (nth === 1 && request.url.startsWith('/once')) return response.writeHead(404).end();
  return nth === 1 && request.url.startsWith('/held') ? undefined : pages(request, response, nth);
};
