import { option, schemas } from '@fanfetch/core';

export const JSON_OPTIONS = {
  query: option({
    schema: schemas.text,
    help: 'a JMESPath expression over a JSON body',
    flag: { usage: '--query <jmespath>', group: 'Processing' },
  }),
  nextToken: option({
    schema: schemas.text,
    help: 'page by the token or URL that this expression finds in the JSON body',
    flag: { usage: '--next-token <jmespath>', group: 'Following' },
  }),
};
