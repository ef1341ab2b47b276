import { option } from '@fanfetch/core';
import * as z from 'zod';
import { loadSelectSpec } from './load-spec.ts';

export const SELECT_OPTIONS = {
  select: option({
    schema: z.record(z.string(), z.unknown(), { error: 'must be an object with "fields"' }),
    help: 'the spec of CSS selectors, {each, fields, next, follow}',
    flag: {
      usage: '--select <file>',
      group: 'Processing',
      help: 'CSS selectors from a JSON or YAML file',
      second: { usage: '--field <name=selector>', help: 'one CSS selector', reads: 'list' },
      convert: (file: string | undefined, fields: string[] | undefined) => loadSelectSpec({ file, fields }),
    },
  }),
};
