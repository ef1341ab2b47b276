import { option, schemas } from '@fanfetch/core';
import * as z from 'zod';

const NEEDS_CRAWL = { option: 'crawl', problem: 'works only in a crawl' };

export const CRAWL_OPTIONS = {
  crawl: option({
    schema: schemas.whole(0),
    help: 'follow links this many steps, on the same host',
    flag: { usage: '--crawl <depth>', group: 'Following', reads: 'number' },
  }),
  include: option({
    schema: schemas.patterns,
    default: [],
    needs: NEEDS_CRAWL,
    help: 'follow only links that match a regular expression, to other hosts if it has ://',
    flag: { usage: '--include <regex>', group: 'Following', reads: 'list' },
  }),
  exclude: option({
    schema: schemas.patterns,
    default: [],
    needs: NEEDS_CRAWL,
    help: 'follow no link that matches a regular expression',
    flag: { usage: '--exclude <regex>', group: 'Following', reads: 'list' },
  }),
  stripParam: option({
    schema: z.array(
      schemas.text.regex(/^[^*=&;?#]*\*?$/, { error: "must be a parameter's name, or the start of one and a *" }),
      { error: 'must be a list of names' },
    ),
    help: 'drop this parameter from discovered links; name* drops all that start so',
    flag: { usage: '--strip-param <name>', group: 'Following', reads: 'list' },
  }),
  nofollow: option({
    // `false` becomes unset, so that it needs no crawl and leaves the cache's fingerprint as it is.
    schema: schemas.boolean.transform((given) => given || undefined),
    needs: NEEDS_CRAWL,
    help: 'obey rel=nofollow, robots meta tags and X-Robots-Tag',
    flag: { usage: '--nofollow', group: 'Following' },
  }),
};

export const NEXT_LINK_OPTIONS = {
  nextLink: option({
    schema: schemas.boolean,
    default: false,
    help: 'page by the Link: rel=next header',
    flag: { usage: '--next-link', group: 'Following' },
  }),
};
