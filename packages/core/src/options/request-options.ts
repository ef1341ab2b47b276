// The options that shape a row's request: its method, its body, and the parameter that takes a page's number or cursor.

import * as z from 'zod';
import { mention, OptionError } from '../model/errors.ts';
import { option } from './declaration.ts';
import { maskBody, maskField } from './masks.ts';
import { schemas } from './schemas.ts';

const formValue = z.union([z.string(), z.number(), z.boolean()]);

export const REQUEST_OPTIONS = {
  method: option({
    schema: z.enum(['get', 'post', 'head', 'head-first'], { error: 'must be "get", "post", "head" or "head-first"' }),
    default: ({ body, form }) => (body === undefined && form === undefined ? 'get' : 'post'),
    defaultText: 'get, or post with a body',
    help: 'get, post, head, or head-first, which asks again with GET when HEAD fails in any way',
    flag: { usage: '--method <method>', group: 'Method and body', convert: (text: string) => text.toLowerCase() },
  }),
  body: option({
    schema: z
      .union([z.string(), z.record(z.string(), z.unknown()), z.array(z.unknown())], {
        error: 'must be text, or an object to send as JSON',
      })
      .transform((given) => (typeof given === 'string' ? given : JSON.stringify(given))),
    help: "POST this text, or this object as JSON; {{column}} in it stands for the row's value",
    flag: {
      usage: '--body <text|@file>',
      group: 'Method and body',
      help: "POST this JSON, form, XML or text; {{column}} in it stands for the row's value",
      reads: 'text-or-file',
      mask: maskBody,
    },
  }),
  form: option({
    schema: z.record(
      schemas.text,
      z.union([formValue, z.array(formValue)], { error: 'must be text, a number, or a list of those' }),
      { error: "must map the fields' names to their values" },
    ),
    help: 'POST a form with these fields, whose values may have {{column}}',
    flag: {
      usage: '--form <name=value>',
      group: 'Method and body',
      help: 'POST a form with this field, whose value may have {{column}}',
      reads: 'list',
      convert: parseForm,
      mask: maskField,
    },
  }),
  nextParam: option({
    schema: schemas.text,
    needs: { option: 'nextToken', problem: 'needs a next token' },
    help: "the parameter of the query or the body that carries the next page's token, such as variables.after",
    flag: { usage: '--next-param <name>', group: 'Following' },
  }),
  pageParam: option({
    schema: schemas.text.regex(/^[^=]+(?:=\d{1,15})?$/, {
      error: "must be a parameter's name, or a name and the first number, such as offset=0",
    }),
    help: 'count pages in this parameter of the query or the body until one has no items; NAME=0 starts at 0',
    flag: { usage: '--page-param <name[=first]>', group: 'Following' },
  }),
  pageStep: option({
    schema: schemas.whole(1),
    defaultText: '1',
    needs: { option: 'pageParam', problem: `works only with ${mention('pageParam')}` },
    help: 'add this much for each page, such as the size of a page for an offset',
    flag: { usage: '--page-step <n>', group: 'Following', reads: 'number' },
  }),
  maxEmptyPages: option({
    schema: schemas.whole(1),
    defaultText: '1 when counting, 3 when the server names a page, 20 with a cursor',
    help: 'end the paging at this many pages in a row without items',
    flag: { usage: '--max-empty-pages <n>', group: 'Following', reads: 'number' },
  }),
};

function parseForm(fields: string[]): Record<string, string[]> {
  const form = new Map<string, string[]>();
  for (const field of fields) {
    const at = field.indexOf('=');
    // The error does not quote the field, since that may be a secret.
    if (at < 1) throw new OptionError('form', 'must have the form name=value');
    const name = field.slice(0, at);
    form.set(name, [...(form.get(name) ?? []), field.slice(at + 1)]);
  }
  return Object.fromEntries(form);
}
