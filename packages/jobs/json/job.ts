import { firstHeader, OptionError, type Page, type StageOptions, UrlError, type ValuesOf } from '@fanfetch/core';
import { onThread } from '@fanfetch/html';
import { warnOfLoop } from '../crawl/paging-loop.ts';
import type { JobDefinition } from '../definition.ts';
import { nextPageOf } from './next-page.ts';
import { JSON_OPTIONS } from './options.ts';
import type * as Thread from './thread.ts';

const call = onThread<typeof Thread>('json');

interface Prepared {
  /** The query, and then the expression for the next token, if there is one. */
  queries: string[];
  nextParam: string | undefined;
  secretParams: StageOptions['secretParams'];
}

/** Gives the value of `query` over a JSON body, and pages on by `nextToken`. */
export const jsonJob: JobDefinition<unknown, unknown, Prepared> = {
  name: 'json',
  batchOptions: JSON_OPTIONS,
  chosenBy: { options: ['query', 'nextToken'], label: 'a query' },
  defaults: { robots: false },

  async prepare({ query = '@', nextToken, nextParam, secretParams }: StageOptions & ValuesOf<typeof JSON_OPTIONS>) {
    await checkExpression('query', query);
    if (nextToken !== undefined) await checkExpression('nextToken', nextToken);
    return { queries: nextToken === undefined ? [query] : [query, nextToken], nextParam, secretParams };
  },

  async process(page, context, { queries, nextParam, secretParams }) {
    if (page.status === 204) return null;
    const evaluation = await call('evaluate', { json: await page.text(), queries }, context.signal);
    if (evaluation.notJson !== undefined) throw notJsonError(page, evaluation.notJson);
    const [data, token = null] = evaluation.values;
    if (data === null) context.warn('the query matched nothing');
    const next = nextPageOf(page.url, token, nextParam);
    if (next !== undefined) {
      const earlier = Array.isArray(context.carried) ? context.carried : [];
      context.follow(next, { sameDepth: true, carry: warnOfLoop(next, page, context, secretParams, earlier) });
    }
    return data;
  },
};

async function checkExpression(option: keyof typeof JSON_OPTIONS, expression: string): Promise<void> {
  const problem = await call('checkQuery', expression);
  if (problem !== null)
    throw new OptionError(option, `is not valid JMESPath: ${JSON.stringify(expression)}: ${problem}`);
}

/** Servers label JSON as anything, so the type matters only once the body has failed to parse. */
function notJsonError(page: Page, problem: string): UrlError {
  const [type = ''] = (firstHeader(page.headers, 'content-type') ?? '').split(';');
  return type === '' || /json/i.test(type)
    ? new UrlError('process', `the body is not valid JSON: ${problem}`)
    : new UrlError('unsupported_type', `the body is ${type}, not JSON`);
}
