import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { afterAll, describe, expect, test } from 'vitest';
import { ENGINES, useEngine } from '../support/engines.ts';
import { sendPage, serve } from '../support/server.ts';

const sendJson = (response, value, status = 200, headers = {}) =>
  response.writeHead(status, { 'content-type': 'application/json', ...headers }).end(JSON.stringify(value));

/** A server that notes each request with its body. By default it answers with that body. */
async function serveBodies(answer = ({ body }, response) => sendJson(response, { body })) {
  const received = [];
  const site = await serve(async (request, response) => {
    const { method, url: path, headers } = request;
    received.push({ method, path, type: headers['content-type'], body: await text(request) });
    answer(received.at(-1), response);
  });
  return { ...site, received };
}

describe.each(ENGINES)('POST, %s', (kind) => {
  const store = mkdtempSync(join(tmpdir(), 'fanfetch-posting-'));
  afterAll(() => rmSync(store, { recursive: true }));
  const { run } = useEngine(kind, { store });

  test('sends each distinct body once, and fails a row that lacks a column', async () => {
    const site = await serveBodies();
    const inputs = [{ a: '1', b: '23' }, { a: '4', b: '"' }, { a: '12', b: '3', note: 'x' }, { b: '1' }];
    const rows = inputs.map((input) => ({ url: site.url('/q'), input }));
    const results = await run(rows, { body: '{"id":"{{a}}{{b}}"}', query: 'body' });
    expect(results.map(({ data }) => data)).toEqual(['{"id":"123"}', '{"id":"4\\""}', '{"id":"123"}', null]);
    expect(results.map(({ input }) => input)).toEqual(inputs);
    expect(results[3].error.message).toBe('the body has {{a}}, but the row has no such column; it has "b"');
    expect(site.received.map(({ method, type }) => [method, type])).toEqual(
      Array(2).fill(['POST', 'application/json']),
    );
  });

  test('caches by the body, and asks no POST whether it has changed', async () => {
    const site = await serveBodies(({ body }, response) => sendJson(response, { body }, 200, { etag: '"1"' }));
    const ask = async (q, cache) =>
      (await run([{ url: site.url(), input: { q } }], { form: { q: '{{q}}' }, query: 'body', cache }))[0].data;
    expect([await ask('a', '1m'), await ask('b', '1m'), await ask('a', '1m')]).toEqual(['q=a', 'q=b', 'q=a']);
    expect(site.received).toHaveLength(2);
    await expect.poll(async () => (await ask('a', 1)) && site.received.length).toBeGreaterThan(2);
    expect(site.arrivals.filter(({ headers }) => headers['if-none-match'])).toEqual([]);
  });

  test('keeps apart the bodies of batches that run together, and their saved files', async () => {
    const site = await serveBodies();
    const save = kind === 'local' ? join(store, 'out') : 'out';
    const ask = (q) => run([{ url: site.url('/a.json'), input: { q } }], { body: '{{q}}', statusOnly: true, save });
    const results = (await Promise.all([ask('one'), ask('two')])).flat();
    const saved = results.map(({ file }) => JSON.parse(readFileSync(join(store, 'out', file.path), 'utf8')).body);
    expect(saved).toEqual(['one', 'two']);
  });

  test('repeats the body after 307 and 308 alone, also at another host', async () => {
    const target = await serveBodies();
    const site = await serveBodies(({ path }, response) =>
      response.writeHead(Number(path.slice(1)), { location: target.url(path) }).end(),
    );
    const statuses = [301, 302, 303, 307, 308];
    await run(
      statuses.map((status) => site.url(`/${status}`)),
      { body: 'a,b', headers: { 'Content-Type': 'text/csv' }, statusOnly: true },
    );
    expect(target.received.sort((a, b) => a.path.localeCompare(b.path))).toEqual(
      statuses.map((status) =>
        status < 307
          ? { path: `/${status}`, method: 'GET', type: undefined, body: '' }
          : { path: `/${status}`, method: 'POST', type: 'text/csv', body: 'a,b' },
      ),
    );
  });

  test("crawls on with GET, without the body's headers", async () => {
    const site = await serveBodies(({ method }, response) =>
      method === 'POST'
        ? response.writeHead(200, { 'content-type': 'text/html' }).end('<a href="/a">a</a>')
        : sendPage(response, 'a'),
    );
    await run([site.url()], { body: 'x', headers: { 'content-type': 'text/x' }, crawl: 1 });
    expect(site.received).toEqual([
      { method: 'POST', path: '/', type: 'text/x', body: 'x' },
      { method: 'GET', path: '/a', type: undefined, body: '' },
    ]);
  });

  test("pages by a cursor in the body, and gives each page its row's values", async () => {
    const site = await serveBodies(({ body }, response) => {
      const { shop, after = '' } = JSON.parse(body).variables;
      sendJson(response, { data: { nodes: [shop + after], cursor: after.length < 2 ? `${after}c` : null } });
    });
    const rows = ['a', 'b'].map((shop) => ({ url: site.url('/graphql'), input: { shop } }));
    const body = { query: '{ nodes }', variables: { shop: '{{shop}}' } };
    const paging = { nextToken: 'data.cursor', nextParam: 'variables.after' };
    const results = await run(rows, { body, query: 'data.nodes', ...paging });
    expect(results.map(({ input, data, warnings }) => `${input.shop} ${data}${warnings}`).sort()).toEqual(
      ['a', 'ac', 'acc', 'b', 'bc', 'bcc'].map((node) => `${node[0]} ${node}`),
    );
    expect(site.hits('/graphql')).toBe(6);
  });

  test.each([
    ['empty', (response) => sendJson(response, { items: [] })],
    ['not_found', (response) => response.writeHead(404).end()],
    ['repeated', (response, offset) => sendJson(response, { items: [10], offset })],
  ])('counts offsets in a form until a page is %s', async (end, sendPastLast) => {
    const site = await serveBodies(({ body }, response) => {
      const offset = Number(new URLSearchParams(body).get('offset'));
      return offset > 10 ? sendPastLast(response, offset) : sendJson(response, { items: [offset], offset });
    });
    const results = await run([site.url()], { form: { q: 'é' }, query: 'items', pageParam: 'offset=0', pageStep: 5 });
    expect(site.received.map(({ body }) => body)).toEqual([0, 5, 10, 15].map((n) => `q=%C3%A9&offset=${n}`));
    expect(results.flatMap(({ data }) => data)).toEqual([0, 5, 10]);
    expect(results.at(-1)).toMatchObject({ outcome: 'ok', pagingEnd: end, error: null, warnings: [] });
  });

  test.each([
    [0, ['connect']],
    [1, ['connect', undefined]],
  ])('spends an attempt when a kept connection is closed under it, with %i retries', async (retries, codes) => {
    const site = await serve((request, response, nth) =>
      request.url === '/second' && nth === 1 ? request.socket.destroy() : response.end(),
    );
    const options = { method: 'post', statusOnly: true, retries } as const;
    // Each of a cluster's workers has its own pool, so several requests are needed to leave a connection in both.
    await run(site.urls(8), options);
    const [{ attempts }] = await run([site.url('/second')], options);
    expect(attempts.map(({ error }) => error?.code)).toEqual(codes);
    expect(site.hits('/second')).toBe(codes.length);
  });
});
