import { type Cluster, readUrlPage, type ScheduledUrl } from '@fanfetch/cluster';
import { ERROR_CODES } from '@fanfetch/core';
import { nameOf, toCharts, toWatchStatus, type WatchState } from '@fanfetch/jobs/watch';
import { HttpError } from '@fanfetch/server';
import * as z from 'zod';
import * as schemas from './schemas.ts';
import { type Api, errorResponse, idParams, jsonResponse } from './schemas.ts';

const { count, time, error } = schemas;
const state = z.enum(['up', 'down']);
const uptime = z.object({
  uptime: z.number().nullable().describe('The share of the checked time in which the URL was up, from 0 to 1.'),
  unknown: z.number().describe('The share of the window in which nobody checked.'),
});

const status = z.object({
  state,
  since: time,
  checkedAt: time,
  overdue: z.boolean().describe('The next check should long have ended, so the state may no longer hold.'),
  checks: count,
  uptimes: z.object({ '24h': uptime, '7d': uptime, '30d': uptime }),
  certificateExpiresAt: time.nullable(),
  certificateDaysLeft: z.int().nullable(),
  certificateExpiring: z.boolean(),
  incidents: z
    .array(z.object({ start: time, end: time.nullable(), ms: count, uncheckedMs: count, cause: error }))
    .describe('The latest ones, newest first.'),
  incidentCount: count,
  recent: z.array(
    z.object({ at: time, state, ms: count, status: z.int().nullable(), code: z.enum(ERROR_CODES).nullable() }),
  ),
  hourlyLatency: z.array(z.object({ at: time, ms: count })),
  last: schemas.result,
});

const watchedUrl = z.object({
  index: count,
  url: z.string(),
  name: z.string().nullable(),
  status: status.nullable().describe('Null until the first check has ended.'),
});

/** Adds the route that reads a stored watch. */
export function addWatchRoute(api: Api, cluster: Cluster): void {
  api.route({
    method: 'GET',
    url: '/watches/:id',
    schema: {
      operationId: 'getWatch',
      summary: "Read the state and history of a stored watch's URLs",
      params: idParams,
      querystring: z.object({
        state: z.literal('down', { error: 'must be down' }).optional().describe('Only the URLs that are down.'),
        from: schemas.from,
        limit: schemas.limit(20, 200),
      }),
      response: {
        200: jsonResponse(
          'In input order.',
          z.object({
            id: z.string(),
            name: z.string().nullable(),
            cadence: schemas.cadence,
            total: count,
            down: count,
            urls: z.array(watchedUrl),
            next: schemas.next,
          }),
        ),
        404: errorResponse('There is no such watch.'),
      },
    },
    async handler({ params: { id }, query: { state, from = 0, limit } }) {
      const page = await readUrlPage(cluster, { id, from, limit, failing: state === 'down' });
      if (page === undefined) throw new HttpError(404, `there is no stored watch ${JSON.stringify(id)}`);
      const { name, cadence, total, failing, urls, next } = page;
      return { id, name, cadence, total, down: failing, urls: urls.map(toWatchedUrl), next };
    },
  });
}

function toWatchedUrl({ place, known }: ScheduledUrl): z.output<typeof watchedUrl> {
  const described = { index: place.index, url: place.url, name: nameOf(place) };
  if (known === undefined) return { ...described, status: null };
  const state = known.state as WatchState;
  const { url, name, uptime, ...status } = toWatchStatus(state, known.last);
  return { ...described, status: { ...status, ...toCharts(state) } };
}
