import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { announce } from '@fanfetch/cluster';
import { OPTIONS } from '@fanfetch/jobs';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import * as z from 'zod';
import { type Api, apiAt } from '../support/api.ts';
import { ROOT, until } from '../support/cli.ts';
import { clusterForTest, useCluster } from '../support/cluster.ts';
import { sendPage, serve } from '../support/server.ts';
import { BATCH_FLAG, flaky } from './http-api-parts.ts';

const cluster = useCluster();
let api: Api;

beforeAll(() => {
  api = apiAt(cluster.aggregator.url);
});

describe('POST /batches', () => {
  test("posts a body with each row's values, and reads no file for @", async () => {
    const site = await serve((request, response) => request.pipe(response));
    const urls = ['a', 7].map((id) => ({ url: site.url(), input: { id } }));
    const dataOf = async (options) => {
      const { id } = await api.run(urls, options);
      return (await api.get(`/batches/${id}/results`)).results.map(({ data }) => data);
    };
    expect(await dataOf({ body: { id: '{{id}}' }, query: 'id' })).toEqual(['a', '7']);
    await dataOf({ body: '@package.json', statusOnly: true });
    expect(site.arrivals.slice(2).map(({ headers }) => headers['content-length'])).toEqual(['13']);
    const refused = await api.call('POST', '/batches', { urls, options: { body: '{id' } });
    expect([refused.status, refused.json.error.field]).toEqual([400, 'options.body']);
  });

  test('gives one result for each row, and serves none of the options', async () => {
    const site = await serve();
    const urls = [
      site.url('/a'),
      { url: site.url('/a'), input: { sku: 7 } },
      'no url',
      `http://me:hunter2@${site.host}/b`,
    ];
    const options = { headers: { 'x-key': 'hunter2' }, secretParams: { key: 'hunter2' }, statusOnly: true };
    const { status, headers, json } = await api.call('POST', '/batches', { urls, options });
    expect([status, headers.get('location')]).toEqual([202, `/batches/${json.id}`]);

    expect(await api.reached(json.id)).toMatchObject({ state: 'completed', total: 4, ok: 3, failed: 1 });
    const { results } = await api.get(`/batches/${json.id}/results`);
    expect(results).toMatchObject([
      { outcome: 'ok' },
      { input: { sku: 7 } },
      { error: { code: 'invalid_url' } },
      { status: 200 },
    ]);
    expect(site.arrivals.map((arrival) => arrival.headers['x-key'])).toEqual(['hunter2', 'hunter2']);
    for (const path of [
      '',
      `/${json.id}`,
      `/${json.id}/results`,
      `/${json.id}/results?format=csv`,
      `/${json.id}/events`,
    ]) {
      expect((await api.call('GET', `/batches${path}`)).text).not.toContain('hunter2');
    }
  });

  const urls = ['no url'];
  test.each([
    ['no urls', {}, 'urls', /must be a list/],
    ['an empty list', { urls: [] }, 'urls', /at least one/],
    ['too long a list', { urls: Array(100_001).fill('x') }, 'urls', /100000 URLs at most/],
    ['a number for a URL', { urls: ['x', 5] }, 'urls.1', /must be a URL/],
    ['an option in the wrong place', { urls, rate: 1 }, 'rate', /is not known/],
    ['a bad rate', { urls, options: { rate: -1 } }, 'options.rate', /above 0/],
    ['options that do not agree', { urls, options: { waitFor: 'p' } }, 'options.waitFor', /rendered/],
    ['a bad selector to wait for', { urls, options: { render: true, waitFor: 'p[' } }, 'options.waitFor', /CSS/],
    ['a bad query', { urls, options: { query: 'a[' } }, 'options.query', /JMESPath/],
    [
      'a bad query of a stage',
      { urls, options: { stages: { x: { query: 'a[' } } } },
      'options.stages.x.query',
      /JMESPath/,
    ],
    ['a bad selector', { urls, options: { select: { fields: { a: 'p[' } } } }, 'options.select', /selector/],
    ['no selectors', { urls, options: { processor: 'select' } }, 'options.processor', /in the selectors/],
    ["an option's name for a processor", { urls, options: { processor: 'rate' } }, 'options.processor', /no worker/],
    ['a bad selector of a stage', { urls, options: { stages: { x: { select: {} } } } }, 'options', /in the selectors/],
    ['two processors', { urls, options: { query: 'a', statusOnly: true } }, 'options', /choose one processor/],
    ['a slash in a header name', { urls, options: { headers: { 'a/b': 'c' } } }, 'options.headers.a/b', /header names/],
    ['a file of selectors', { urls, options: { select: 'spec.yaml' } }, 'options.select', /must be an object/],
    ['a plugin', { urls, options: { plugin: 'plugin.js' } }, 'options.plugin', /is not known/],
    ['a file for a processor', { urls, options: { processor: './plugin.js' } }, 'options.processor', /no worker knows/],
    ['a file for a webhook', { urls, options: { webhook: 'file:///hook' } }, 'options.webhook', /http or https/],
    ['no body', undefined, undefined, /must be a JSON object/],
    ['broken JSON', '{"urls": [', undefined, /not valid JSON/],
    ['endless nesting', `{"urls":${'['.repeat(20_000)}${']'.repeat(20_000)}}`, undefined, /nested/],
  ])('refuses %s, and names the field', async (_, body, field, message) => {
    const { status, json } = await api.call('POST', '/batches', body);
    expect({ status, ...json.error }).toEqual({
      status: 400,
      code: 'invalid',
      field,
      message: expect.stringMatching(message),
    });
    expect(json.error.message).not.toMatch(BATCH_FLAG);
  });

  test('takes a body of megabytes, and says what the limit is', async () => {
    const padded = (bytes: number) => `{"urls":["no url"]${' '.repeat(bytes)}}`;
    expect((await api.call('POST', '/batches', padded(15 * 2 ** 20))).status).toBe(202);
    const { status, json } = await api.call('POST', '/batches', padded(16 * 2 ** 20));
    expect([status, json.error.message]).toEqual([413, expect.stringMatching(/over 16 ?MB/)]);
  });

  test('makes one batch of an Idempotency-Key, and refuses the key for another body', async () => {
    const send = (body) => api.call('POST', '/batches', body, { 'idempotency-key': 'order-1' });
    const answers = await Promise.all([send({ urls }), send({ urls }), send({ urls })]);
    expect(new Set(answers.map(({ json }) => json.id)).size).toBe(1);
    expect(answers.filter(({ headers }) => headers.has('idempotent-replayed'))).toHaveLength(2);
    expect((await send({ urls: ['another'] })).status).toBe(409);
  });
});

test.each([
  ['no content type', undefined, {}],
  ['JSON that is empty', undefined, { 'content-type': 'application/json' }],
  ["curl -d ''", '', { 'content-type': 'application/x-www-form-urlencoded' }],
])('a batch is cancelled, retried and deleted, with %s', async (_, body, headers) => {
  const site = await serve(flaky);
  const id = await api.submit([site.url('/a'), site.url('/held')]);
  const post = (action: string) => api.call('POST', `/batches/${id}/${action}`, body, headers);
  await api.reached(id, ({ ok }) => ok === 1 && site.hits('/held') === 1);
  expect((await post('retry')).status).toBe(409);
  expect((await post('cancel')).json).toEqual({ id, stopped: true });
  expect(await api.reached(id)).toMatchObject({ state: 'cancelled', ok: 1, cancelled: 1 });
  expect((await post('retry')).json).toEqual({ id, retried: 1 });
  expect(await api.reached(id)).toMatchObject({ state: 'completed', ok: 2, run: 2 });
  const { samples } = await api.get(`/batches/${id}/throughput`);
  expect([samples[0].done, samples.at(-1).done]).toEqual([1, 2]);

  expect((await api.call('DELETE', `/batches/${id}`, body, headers)).status).toBe(204);
  for (const part of ['', '/results', '/results?format=csv', '/events', '/hosts', '/throughput']) {
    expect((await api.call('GET', `/batches/${id}${part}`)).status, part).toBe(404);
  }
  expect((await post('cancel')).status).toBe(404);
});

test('the samples of a long run are thinned, and keep both ends', async () => {
  const held = [];
  const site = await serve((_, response) => held.push(response));
  const id = await api.submit([site.url()]);
  await until(() => held.length > 0);
  const connection = await cluster.connect();
  const key = `${connection.batchKey(id)}:samples`;
  const past = Array.from({ length: 240 }, (_, n) => `${Date.now() - (250 - n) * 60_000} 0 0`);
  await connection.redis.multi().del(key).rpush(key, past).exec();
  sendPage(held[0], 'at last');
  await api.reached(id);

  const { samples } = await api.get(`/batches/${id}/throughput`);
  expect(samples.length).toBeLessThan(125);
  expect([Date.parse(samples[0].at), samples.at(-1).done]).toEqual([Number.parseInt(past[0], 10), 1]);
});

test('batches are listed newest first, in pages', async () => {
  const ids = [await api.submit(['no url']), await api.submit(['no url'])];
  expect(await api.get('/batches?limit=1')).toMatchObject({ batches: [{ id: ids[1] }], next: 1 });
  expect(await api.get('/batches?limit=1&from=1')).toMatchObject({ batches: [{ id: ids[0] }] });
  expect((await api.get('/batches?limit=200')).next).toBeNull();
});

test('a response keeps the fields that its schema lacks, as those of a newer worker', async () => {
  const own = await clusterForTest({ workers: 0 });
  const details = { role: 'worker' as const, slots: {}, processors: [], inFlight: 0, zone: 'north' };
  onTestFinished(await announce(await own.connect(), () => details));
  expect((await apiAt(own.aggregator.url).get('/services')).services).toContainEqual(expect.objectContaining(details));
});

test('the OpenAPI document describes each option with its help, and leaves responses open to new fields', async () => {
  const { text, json } = await api.call('GET', '/openapi.json');
  const { options } = json.paths['/batches'].post.requestBody.content['application/json'].schema.properties;
  for (const [name, { help }] of Object.entries(OPTIONS.declarations)) {
    expect(options.properties[name].description, name).toBe(help);
  }
  expect(text).not.toMatch(BATCH_FLAG);
  expect(JSON.stringify(json.components)).not.toContain('"additionalProperties":false');
});

test('the OpenAPI document describes every field of every JSON answer, and the manual lists every route', async () => {
  const site = await serve(flaky);
  const id = await api.submit([site.url('/once'), ...site.urls(3)], { rate: 0.01, burst: 2 });
  const scheduled = await cluster.command(['submit', site.url(), '--cron', '0 0 1 1 *', '--id', 'yearly']);
  expect(scheduled.code, scheduled.stderr).toBe(0);
  await api.reached(id, ({ latencyMs }) => latencyMs !== null);
  await cluster.command([
    'watch',
    (await serve()).url(),
    '--contains',
    'absent',
    '--retries',
    '0',
    '--every',
    '1h',
    '--id',
    'watched',
  ]);
  await until(async () => (await api.get('/watches/watched')).down === 1);

  // Closed objects make a field that the document lacks an error.
  const { text } = await api.call('GET', '/openapi.json');
  const close = (_, value) => (value?.properties ? { ...value, additionalProperties: false } : value);
  const { paths, components } = JSON.parse(text.replaceAll('#/components/schemas/', '#/$defs/'), close);
  const checkerOf = (content) => z.fromJSONSchema({ ...content['application/json'].schema, $defs: components.schemas });
  const readable = Object.keys(paths).filter((path) => paths[path].get && !/events|metrics|openapi/.test(path));
  expect(readable).toHaveLength(10);
  for (const path of readable) {
    const answer = await api.get(path.replace('{id}', path.startsWith('/watches') ? 'watched' : id));
    expect(checkerOf(paths[path].get.responses[200].content).safeParse(answer).error, path).toBeUndefined();
  }
  const request = checkerOf(paths['/batches'].post.requestBody.content);
  expect(request.safeParse({ urls: ['x'], options: { rate: 'off', timeout: '3s' } }).success).toBe(true);
  expect(request.safeParse({ urls: ['x'], options: { retries: 'many' } }).success).toBe(false);
  expect(request.safeParse({}).success).toBe(false);

  const routes = Object.entries(paths).flatMap(([path, methods]) =>
    Object.keys(methods).map((method) => `${method.toUpperCase()} ${path.replace('{id}', ':id')}`),
  );
  const manual = readFileSync(join(ROOT, 'docs/api.md'), 'utf8');
  expect([...manual.matchAll(/^\| `([A-Z]+ \/\S+)`/gm)].map(([, route]) => route).sort()).toEqual(routes.sort());
  await api.call('DELETE', '/schedules/watched');
  expect((await api.call('DELETE', '/schedules/yearly')).status).toBe(204);
  expect((await api.call('DELETE', '/schedules/yearly')).status).toBe(404);
});
