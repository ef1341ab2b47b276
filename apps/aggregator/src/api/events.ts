import {
  BatchConflictError,
  type BatchStatus,
  batchStatus,
  type Cluster,
  followResults,
  readResults,
  recentStatus,
  UnknownBatchError,
} from '@fanfetch/cluster';
import type { Result } from '@fanfetch/core';
import { HttpError } from '@fanfetch/server';
import * as z from 'zod';
import { type Api, idParams, textResponse } from './schemas.ts';
import { closeSignal, sendStream } from './stream.ts';

/** The interval between `progress` events. They also keep a proxy from closing an idle stream. */
const PROGRESS_MS = 1000;

const STREAM_HEADERS = { 'content-type': 'text/event-stream', 'x-accel-buffering': 'no' };

/** How many results of which run a client has received. A retry starts a new run, whose count restarts at 0. */
interface Cursor {
  run: number;
  position: number;
}

/** The JSON of each result, which all the streams of its batch send. */
const serialized = new WeakMap<Result, string>();

const eventId = z
  .string()
  .regex(/^(?:\d{1,9}-(?:\d{1,9}|end))?$/, { error: 'must be the id of an event, such as 1-250' })
  .optional();

/** Adds the route that streams a batch's results and progress as server-sent events. */
export function addEventsRoute(api: Api, cluster: Cluster): void {
  api.route({
    method: 'GET',
    url: '/batches/:id/events',
    schema: {
      operationId: 'followBatch',
      summary: 'Follow results as they finish, as server-sent events',
      params: idParams,
      querystring: z.strictObject({
        after: eventId.describe('For clients that cannot set Last-Event-ID, which wins.'),
      }),
      headers: z.object({ 'last-event-id': eventId.describe('Go on after this event.') }),
      response: {
        200: textResponse('The events `result`, `progress`, `reset`, `end` and `gone`.', 'text/event-stream'),
        204: { description: 'The caller has had the `end` event. This stops an EventSource from reconnecting.' },
      },
    },
    async handler({ params: { id }, query, headers }, reply) {
      const signal = closeSignal(reply);
      const status = await batchStatus(cluster, id);
      const [run, position] = (headers['last-event-id'] || query.after || `${status.run}-0`).split('-');
      const cursor = { run: Number(run), position: Number(position) };
      if (cursor.run === status.run && position === 'end') return void reply.code(204);
      if (cursor.run === status.run && cursor.position > status.total - status.pending) {
        throw new HttpError(400, `the batch has sent no event ${run}-${position}`, 'last-event-id');
      }
      // A store that is away fails this read, while the answer can still be a 503 that says so.
      await readResults(cluster, id, {
        order: 'finish',
        from: cursor.run === status.run ? cursor.position : 0,
        count: 1,
      });
      const chunks = events(cluster, status, cursor, signal);
      return sendStream(reply, cluster.log, { batch: id, headers: STREAM_HEADERS, chunks, signal });
    },
  });
}

/** Yields the events after `start`. When the batch is retried, it yields `reset` and follows the new run. */
async function* events(
  cluster: Cluster,
  first: BatchStatus,
  start: Cursor,
  signal: AbortSignal,
): AsyncGenerator<string> {
  const { id } = first;
  let cursor = start;
  for (let known: BatchStatus | undefined = first; ; known = undefined) {
    try {
      const status = known ?? (await batchStatus(cluster, id));
      const { run } = status;
      if (run !== cursor.run) {
        cursor = { run, position: 0 };
        yield event('reset', { run }, `${run}-0`);
      }
      if (yield* eventsOfRun(cluster, status, cursor, signal)) return;
    } catch (thrown) {
      if (thrown instanceof UnknownBatchError) return yield event('gone', { id });
      if (!(thrown instanceof BatchConflictError)) throw thrown;
    }
  }
}

/** Yields the events of one run. Returns false if a retry has replaced that run, and true if the stream should close. */
async function* eventsOfRun(
  cluster: Cluster,
  first: BatchStatus,
  { run, position }: Cursor,
  signal: AbortSignal,
): AsyncGenerator<string, boolean> {
  const { id } = first;
  let progressSentAt: number | undefined;
  for await (const page of followResults(cluster, id, { from: position, run, signal })) {
    const count = page.next - page.results.length + 1;
    const text = page.results.map((result, n) => resultEvent(result, `${run}-${count + n}`)).join('');
    if (text !== '') yield text;
    if (page.state !== 'running' || performance.now() - (progressSentAt ?? -PROGRESS_MS) < PROGRESS_MS) continue;
    const progress = progressSentAt === undefined ? first : await recentStatus(cluster, id);
    progressSentAt = performance.now();
    yield event('progress', progress);
  }
  const status = await batchStatus(cluster, id);
  if (status.run !== run) return false;
  // The batch can still be running here, because `followResults` returns when no aggregator is live, as while this
  // one shuts down. The stream then closes without `end`, so that the client reconnects.
  if (status.state !== 'running') yield event('end', status, `${run}-end`);
  return true;
}

function event(name: string, data: unknown, id?: string): string {
  return frame(name, JSON.stringify(data), id);
}

function resultEvent(result: Result, id: string): string {
  const json = serialized.get(result) ?? JSON.stringify(result);
  serialized.set(result, json);
  return frame('result', json, id);
}

function frame(name: string, json: string, id?: string): string {
  return `${id === undefined ? '' : `id: ${id}\n`}event: ${name}\ndata: ${json}\n\n`;
}
