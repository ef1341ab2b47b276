import { option, schemas } from '@fanfetch/core';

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
};

export const NEXT_LINK_OPTIONS = {
  nextLink: option({
    schema: schemas.boolean,
    default: false,
    help: 'page by the Link: rel=next header',
    flag: { usage: '--next-link', group: 'Following' },
  }),
};
