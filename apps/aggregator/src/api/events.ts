import { BatchConflictError, batchStatus, type Cluster, followResults, UnknownBatchError } from '@fanfetch/cluster';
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
      const chunks = events(cluster, id, cursor, signal);
      return sendStream(reply, cluster.log, { batch: id, headers: STREAM_HEADERS, chunks, signal });
    },
  });
}

/** Yields the events after `start`. When the batch is retried, it yields `reset` and follows the new run. */
async function* events(cluster: Cluster, id: string, start: Cursor, signal: AbortSignal): AsyncGenerator<string> {
  for (let cursor = start; ; ) {
    try {
      const { run } = await batchStatus(cluster, id);
      if (run !== cursor.run) {
        cursor = { run, position: 0 };
        yield event('reset', { run }, `${run}-0`);
      }
      if (yield* eventsOfRun(cluster, id, cursor, signal)) return;
    } catch (thrown) {
      if (thrown instanceof UnknownBatchError) return yield event('gone', { id });
      if (!(thrown instanceof BatchConflictError)) throw thrown;
    }
  }
}

/** Yields the events of one run. Returns false if a retry has replaced that run, and true if the stream should close. */
async function* eventsOfRun(
  cluster: Cluster,
  id: string,
  { run, position }: Cursor,
  signal: AbortSignal,
): AsyncGenerator<string, boolean> {
  let progressSentAt = Number.NEGATIVE_INFINITY;
  for await (const page of followResults(cluster, id, { from: position, signal })) {
    if (page.run !== run) return false;
    const first = page.next - page.results.length + 1;
    const text = page.results.map((result, n) => event('result', result, `${run}-${first + n}`)).join('');
    if (text !== '') yield text;
    if (page.state !== 'running' || performance.now() - progressSentAt < PROGRESS_MS) continue;
    progressSentAt = performance.now();
    yield event('progress', await batchStatus(cluster, id));
  }
  const status = await batchStatus(cluster, id);
  if (status.run !== run) return false;
  // The batch can still be running here, because `followResults` returns when no aggregator is live, as while this
  // one shuts down. The stream then closes without `end`, so that the client reconnects.
  if (status.state !== 'running') yield event('end', status, `${run}-end`);
  return true;
}

function event(name: string, data: unknown, id?: string): string {
  return `${id === undefined ? '' : `id: ${id}\n`}event: ${name}\ndata: ${JSON.stringify(data)}\n\n`;
}
