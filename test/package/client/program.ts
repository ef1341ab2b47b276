// Calls every route through a client generated from /openapi.json, with no casts. api-client.test.ts generates
// schema.d.ts, compiles this file and runs it.
import createClient from 'openapi-fetch';
import type { components, paths } from './schema.js';

type Failure = components['schemas']['Error'];

function dataOf<Data>({ data, error }: { data?: Data; error?: Failure }): Data {
  if (data === undefined) throw new Error(error?.error.message);
  return data;
}

export async function callEveryRoute(baseUrl: string, pageUrl: string, scheduleId: string, watchId: string) {
  const client = createClient<paths>({ baseUrl });

  const { id } = dataOf(
    await client.POST('/batches', {
      params: { header: { 'idempotency-key': 'client' } },
      body: { urls: [{ url: pageUrl, input: { sku: 7 } }, 'no url'], options: { rate: 'off', timeout: '30s' } },
    }),
  );
  const params = { path: { id } };
  // The stream closes when the batch has ended.
  const events: string = dataOf(await client.GET('/batches/{id}/events', { params, parseAs: 'text' }));

  const { data, error } = await client.GET('/batches/{id}/results', { params: { ...params, query: { limit: 10 } } });
  if (error) throw new Error(error.error.message);
  const results = data.results.map(({ index, outcome, error }) => `${index.toFixed()} ${error?.code ?? outcome}`);
  const next: number | null = data.next;
  // @ts-expect-error A field that results lack must not compile.
  data.results[0]?.title;

  const batch = dataOf(await client.GET('/batches/{id}', { params }));
  const counts: number[] = [batch.total, batch.ok, batch.failed, batch.pending];
  const { batches } = dataOf(await client.GET('/batches', { params: { query: { from: 0, limit: 1 } } }));
  const { hosts } = dataOf(await client.GET('/batches/{id}/hosts', { params }));
  const { samples } = dataOf(await client.GET('/batches/{id}/throughput', { params }));
  const { services } = dataOf(await client.GET('/services'));
  const { schedules } = dataOf(await client.GET('/schedules'));
  const stopped: boolean = dataOf(await client.POST('/batches/{id}/cancel', { params })).stopped;
  const retried: number = dataOf(await client.POST('/batches/{id}/retry', { params })).retried;
  const deleted = await client.DELETE('/batches/{id}', { params });
  const removed = await client.DELETE('/schedules/{id}', { params: { path: { id: scheduleId } } });
  const file = { name: 'pages.csv', base64: btoa(`sku,url\n7,${pageUrl}\n`) };
  const notices: string[] = dataOf(await client.POST('/uploads', { body: { file } })).notices;
  const watch = dataOf(await client.GET('/watches/{id}', { params: { path: { id: watchId } } }));

  // @ts-expect-error An option of the wrong type must not compile.
  const refused = await client.POST('/batches', { body: { urls: [pageUrl], options: { retries: 'many' } } });
  const field: string | undefined = refused.error?.error.field;
  const health: 'ok'[] = [dataOf(await client.GET('/healthz')).status, dataOf(await client.GET('/readyz')).status];

  return {
    ended: events.includes('event: end'),
    results,
    next,
    counts,
    states: batches.map(({ state }) => state.toUpperCase()),
    waiting: hosts.map(({ host, waiting }) => `${host} ${waiting.toFixed()}`),
    done: samples.at(-1)?.done,
    roles: services.map(({ role }) => role).sort(),
    cadences: schedules.map(({ cadence }) => ('cron' in cadence ? cadence.cron : cadence.everyMs)),
    stopped,
    retried,
    deletions: [deleted.response.status, removed.response.status],
    notices,
    watched: watch.urls.map(({ index, status }) => [index, status?.uptimes['24h'].uptime ?? null]),
    field,
    health,
    hasMetrics: dataOf(await client.GET('/metrics', { parseAs: 'text' })).includes('fanfetch_info'),
    openapi: dataOf(await client.GET('/openapi.json')).openapi,
  };
}
