import type { OutgoingHttpHeaders } from 'node:http';
import { batchStatus, type Cluster, readResults, storedResults } from '@fanfetch/cluster';
import { ERROR_CODES, OptionError, type Result } from '@fanfetch/core';
import { formatRecords, type Layout, PickedColumns, type Piece, parsePick } from '@fanfetch/formats';
import { JobRegistry } from '@fanfetch/jobs';
import { HttpError } from '@fanfetch/server';
import * as z from 'zod';
import * as schemas from './schemas.ts';
import { type Api, from, idParams, jsonResponse, limit } from './schemas.ts';
import { closeSignal, sendStream } from './stream.ts';

/** A page ends early after scanning this many rows or collecting this much text, which keeps each request short. */
const MAX_SCANNED = 10_000;
const MAX_PAGE_CHARACTERS = 8 * 2 ** 20;
const CHUNK_CHARACTERS = 64 * 1024;

const CUT_CELLS_HEADER = 'fanfetch-cut-cells';
const MEDIA_TYPES = {
  ndjson: 'application/x-ndjson; charset=utf-8',
  json: 'application/json; charset=utf-8',
  csv: 'text/csv; charset=utf-8',
  parquet: 'application/vnd.apache.parquet',
} as const;

const querystring = z.strictObject({
  format: z.enum(['ndjson', 'json', 'csv', 'parquet'], { error: 'must be ndjson, json, csv or parquet' }).optional(),
  pick: z.string({ error: 'must be given once' }).transform(pickedNames).optional(),
  outcome: schemas.outcome.optional(),
  code: z.enum(ERROR_CODES, { error: `must be one of ${ERROR_CODES.join(', ')}` }).optional(),
  url: z.string({ error: 'must be given once' }).optional().describe('Text that the URL holds, in any letter case.'),
  from,
  limit: limit(100, 1000),
});

function pickedNames(list: string, context: z.RefinementCtx): string[] {
  try {
    return parsePick(list);
  } catch (thrown) {
    if (!(thrown instanceof OptionError)) throw thrown;
    context.addIssue(thrown.problem);
    return z.NEVER;
  }
}

type Query = z.output<typeof querystring>;

/** Adds the route that returns a batch's results: one page of them, or with `format` all of them as a file. */
export function addResultsRoute(api: Api, cluster: Cluster): void {
  api.route({
    method: 'GET',
    url: '/batches/:id/results',
    schema: {
      operationId: 'listResults',
      summary: 'Read the results that a batch has now, in input order',
      description:
        'This operation describes the pages. The same URL also takes `format` as `ndjson`, `json`, `csv` or `parquet`, ' +
        'and then streams all matching results as one file, ignoring `from` and `limit`: a `Result` on each line ' +
        '(application/x-ndjson), an array of `Result` (application/json), or a table (text/csv, ' +
        'application/vnd.apache.parquet). With `format`, `pick=url,title` keeps only those flat columns. CSV cuts a cell at ' +
        `32,767 characters, says so in the \`warnings\` of its row, and counts such cells in the header \`${CUT_CELLS_HEADER}\`.`,
      params: idParams,
      querystring,
      // The document describes `format` and `pick` in prose only. OpenAPI cannot tie a response to a query parameter, so listing
      // them would make every page a union with the files in a generated client.
      documentedQuerystring: querystring.omit({ format: true, pick: true }),
      response: {
        200: jsonResponse(
          'One page, which may be short or empty before the last.',
          z.object({ results: z.array(schemas.result), next: schemas.next }),
        ),
      },
    },
    async handler({ params: { id }, query }, reply) {
      const { format, pick } = query;
      if (format === undefined && pick !== undefined) throw new HttpError(400, 'pick works only with format', 'pick');
      if (format === undefined) return readPage(cluster, id, query);
      const signal = closeSignal(reply);
      const { processor } = await batchStatus(cluster, id);
      // A store that is away fails this read, while the answer can still be a 503 that says so.
      await readResults(cluster, id, { order: 'input', from: 0, count: 1 });
      const headers: OutgoingHttpHeaders = {
        'content-type': MEDIA_TYPES[format],
        'content-disposition': `attachment; filename="${id}.${format}"`,
      };
      const whole = new JobRegistry().layoutOf(processor);
      const layout = pick === undefined ? whole : await pickedLayout(whole, pick, storedResults(cluster, id), signal);
      const text = formatRecords(matching(storedResults(cluster, id), query, signal), {
        format,
        layout,
        flat: pick !== undefined,
        onCutCells(count) {
          headers[CUT_CELLS_HEADER] = count;
        },
      });
      // CSV reads every result before its first piece. The headers wait for that, since one of them counts cut cells.
      const waits = format === 'csv' && reply.request.method !== 'HEAD';
      const first = waits ? await firstPiece(text, signal) : '';
      try {
        return await sendStream(reply, cluster.log, { batch: id, headers, chunks: inChunks(first, text), signal });
      } finally {
        // Frees the temporary file if the client left before the chunks were first asked for.
        await text.return(undefined);
      }
    },
  });
}

/**
 * Narrows the layout to the picked columns. Results are read until each name has been seen, usually in the first, so that
 * a wrong name is refused before the file begins.
 */
async function pickedLayout(
  whole: Layout<Result>,
  names: string[],
  results: AsyncIterable<Result>,
  signal: AbortSignal,
): Promise<Layout<Result>> {
  const picked = new PickedColumns(whole, names);
  for await (const result of results) {
    picked.see(result);
    if (picked.confirmed || signal.aborted) break;
  }
  if (picked.unknown.length === 0) return picked.layout;
  throw new HttpError(400, `pick: no result has the column ${picked.describeUnknown()}`, 'pick');
}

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
  // Without a filter, read one row beyond the limit, which shows whether another page follows.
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

/**
 * Filters the results, and stops when the client disconnects. A failed write would show that too late: a narrow filter
 * or CSV's first pass can run for a long time without writing.
 */
async function* matching(results: AsyncIterable<Result>, query: Query, signal: AbortSignal): AsyncGenerator<Result> {
  for await (const result of results) {
    signal.throwIfAborted();
    if (matches(result, query)) yield result;
  }
}

/** Waits for the first piece of a text file. A client that disconnects meanwhile is no error. */
async function firstPiece(pieces: AsyncIterator<Piece>, signal: AbortSignal): Promise<string> {
  try {
    return (await pieces.next()).value ?? '';
  } catch (thrown) {
    if (signal.aborted) return '';
    throw thrown;
  }
}

/** Gathers small texts into chunks. The pieces of a binary format are large already. */
async function* inChunks(first: string, pieces: AsyncIterable<Piece>): AsyncGenerator<Piece> {
  let chunk = first;
  for await (const piece of pieces) {
    if (typeof piece !== 'string') yield piece;
    else chunk += piece;
    if (chunk.length < CHUNK_CHARACTERS) continue;
    yield chunk;
    chunk = '';
  }
  yield chunk;
}
