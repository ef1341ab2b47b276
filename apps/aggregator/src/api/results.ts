import { batchStatus, type Cluster, readResults, storedResults } from '@fanfetch/cluster';
import { ERROR_CODES, type Result } from '@fanfetch/core';
import { formatRecords } from '@fanfetch/formats';
import { JobRegistry } from '@fanfetch/jobs';
import * as z from 'zod';
import { from, limit } from './paging.ts';
import { type Route, route } from './route.ts';
import * as schemas from './schemas.ts';
import { streamAnswer } from './stream.ts';

/** A page ends early after looking at this many rows, or gathering this much, so that every request is short. */
const MAX_SCANNED = 10_000;
const MAX_PAGE_CHARACTERS = 8 * 2 ** 20;
const CHUNK_CHARACTERS = 64 * 1024;

const TYPES = { ndjson: 'application/x-ndjson', json: 'application/json', csv: 'text/csv' } as const;

const query = z.strictObject({
  format: z
    .enum(['ndjson', 'json', 'csv'], { error: 'must be ndjson, json or csv' })
    .optional()
    .describe('Gives all matching results as one file, in place of a page.'),
  outcome: schemas.outcome.optional(),
  code: z.enum(ERROR_CODES, { error: `must be one of ${ERROR_CODES.join(', ')}` }).optional(),
  url: z.string({ error: 'must be given once' }).optional().describe('Text that the URL holds, in any letter case.'),
  from,
  limit: limit(100, 1000),
});

type Query = z.output<typeof query>;

export const resultsRoute: Route = route({
  name: 'listResults',
  method: 'GET',
  path: '/batches/:id/results',
  summary: 'Read the results that a batch has now, in input order',
  query,
  answers: {
    200: {
      description: 'One page, which may be short or empty before the last; with `format`, the whole file.',
      json: z.union([z.object({ results: z.array(schemas.result), next: schemas.next }), z.array(schemas.result)]),
      types: [TYPES.ndjson, TYPES.csv],
    },
  },
  async handle(call) {
    const { cluster, id, query, signal } = call;
    const { format } = query;
    if (format === undefined) return readPage(cluster, id, query);
    const { processor } = await batchStatus(cluster, id);
    const headers = {
      'content-type': `${TYPES[format]}; charset=utf-8`,
      'content-disposition': `attachment; filename="${id}.${format}"`,
    };
    const text = formatRecords(matching(storedResults(cluster, id), query, signal), {
      format,
      layout: new JobRegistry().layoutOf(processor),
    });
    return streamAnswer(call, headers, inChunks(text));
  },
});

function matches(result: Result, { outcome, code, url }: Query): boolean {
  if (outcome !== undefined && result.outcome !== outcome) return false;
  if (code !== undefined && result.error?.code !== code) return false;
  return url === undefined || result.url.toLowerCase().includes(url.toLowerCase());
}

async function readPage(
  cluster: Cluster,
  id: string,
  query: Query,
): Promise<{ results: Result[]; next: number | null }> {
  const { from: start = 0, limit, outcome, code, url } = query;
  // Without a filter, one row more than the page tells whether another page follows.
  const count = (outcome ?? code ?? url) === undefined ? limit + 1 : undefined;
  const results: Result[] = [];
  let characters = 0;
  for (let position = start, wanted = count; ; wanted = undefined) {
    const page = await readResults(cluster, id, { order: 'input', from: position, count: wanted });
    for (const result of page.results.filter((each) => matches(each, query))) {
      if (results.length === limit || characters > MAX_PAGE_CHARACTERS) return { results, next: result.index };
      results.push(result);
      characters += JSON.stringify(result).length;
    }
    position = page.next;
    if (!page.more || position - start >= MAX_SCANNED) return { results, next: page.more ? position : null };
  }
}

/** A filter or CSV's first pass may write nothing for long, and would not notice by itself that the caller has gone. */
async function* matching(results: AsyncIterable<Result>, query: Query, signal: AbortSignal): AsyncGenerator<Result> {
  for await (const result of results) {
    signal.throwIfAborted();
    if (matches(result, query)) yield result;
  }
}

async function* inChunks(pieces: AsyncIterable<string>): AsyncGenerator<string> {
  let chunk = '';
  for await (const piece of pieces) {
    chunk += piece;
    if (chunk.length < CHUNK_CHARACTERS) continue;
    yield chunk;
    chunk = '';
  }
  yield chunk;
}
