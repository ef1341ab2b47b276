import {
  type Diagnosis,
  firstHeader,
  OptionError,
  type Page,
  type StageOptions,
  UrlError,
  type ValuesOf,
} from '@fanfetch/core';
import { onThread } from '@fanfetch/html';
import type { PagedContext } from '../crawl/paging.ts';
import { warnOfLoop } from '../crawl/paging-loop.ts';
import type { JobDefinition } from '../definition.ts';
import { describeErrors } from './graphql-errors.ts';
import { nextPageOf } from './next-page.ts';
import { JSON_OPTIONS } from './options.ts';
import type * as Thread from './thread.ts';

const call = onThread<typeof Thread>('json');

interface Prepared {
  /** The query, and then the expression for the next token, if there is one. */
  queries: string[];
  /** The token is worked out, as by `offset + limit`, and so does not run out at the last page. */
  counted: boolean;
  stage: StageOptions;
}

/** Gives the value of `query` over a JSON body, and pages on by `nextToken`. */
export const jsonJob: JobDefinition<unknown, unknown, Prepared> = {
  name: 'json',
  batchOptions: JSON_OPTIONS,
  chosenBy: { options: ['query', 'nextToken'], label: 'a query' },
  defaults: { robots: false },

  async prepare(stage: StageOptions & ValuesOf<typeof JSON_OPTIONS>) {
    const { query = '@', nextToken } = stage;
    await checkExpression('query', query);
    if (nextToken === undefined) return { queries: [query], counted: false, stage };
    await checkExpression('nextToken', nextToken);
    return { queries: [query, nextToken], counted: await call('isCalculated', nextToken), stage };
  },

  async process(page, context: PagedContext, { queries, counted, stage }) {
    if (page.status === 204) return null;
    const { pageReport, paging, post } = context;
    const question = { json: await page.text(), queries, paged: pageReport !== undefined, posted: post !== undefined };
    const evaluation = await call('evaluate', question, context);
    if (evaluation.notJson !== undefined) throw notJsonError(page, evaluation.notJson);
    const { values, items, errors } = evaluation;
    const [data = null, token = null] = values;
    if (errors && data === null) throw new UrlError('process', describeErrors(errors, stage.body));
    if (errors) context.warn(describeErrors(errors, stage.body));
    const isPastLast = paging?.counted !== undefined && items === null;
    if (data === null && !isPastLast) context.warn('the query matched nothing');
    const numbered = stage.nextParam === undefined ? undefined : /^\d{1,9}$/.test(String(token));
    if (pageReport) Object.assign(pageReport, { items, counted, numbered });

    const next = counted && items === null ? undefined : nextPageOf(token, page, context, stage);
    if (next !== undefined) {
      const earlier = Array.isArray(context.carried) ? context.carried : [];
      const carry = warnOfLoop(next, page, context, stage.secretParams, earlier);
      context.follow(next.url, { sameDepth: true, carry, post: next.post });
    }
    return data;
  },

  diagnoserOf: ({ stage }) => (stage.method === 'post' ? (page) => diagnosePost(page, stage) : undefined),
};

/** Many GraphQL servers answer a faulty query with 400, and say what is wrong only in the body. */
async function diagnosePost(page: Page, { body }: StageOptions): Promise<Diagnosis | undefined> {
  if (!/json/i.test(firstHeader(page.headers, 'content-type') ?? '')) return undefined;
  // A body that cannot be read leaves the status to speak for itself.
  const json = await page.text().catch(() => '');
  const evaluation = await call('evaluate', { json, queries: [], posted: true });
  const errors = evaluation.notJson === undefined ? evaluation.errors : undefined;
  return errors && { message: describeErrors(errors, body) };
}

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
