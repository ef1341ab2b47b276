import { randomBytes } from 'node:crypto';
import { buffer } from 'node:stream/consumers';
import { inspect } from 'node:util';
import { putObject } from '@fanfetch/storage';
import { expect, test } from 'vitest';
import { bucketForTest, type Exchange, startS3Proxy } from '../support/bucket.ts';
import { until } from '../support/cli.ts';
import { closedHost } from '../support/server.ts';
import { LARGE, put, textAt } from '../support/store-contract.ts';

const PART = 'PUT partNumber uploadId';
const COMPLETE = 'POST uploadId';

async function behind(handle: (exchange: Exchange) => unknown, waits = {}) {
  const [bucket, proxy] = await Promise.all([bucketForTest(), startS3Proxy(handle)]);
  return { bucket, proxy, store: bucket.open(proxy.env, waits) };
}

test('retries every kind of request after a 500, a SlowDown, a gateway error and a reset', async () => {
  const { bucket, store } = await behind(({ nth, response, refuse, pass }) => {
    const faults = [
      pass,
      () => refuse(500, 'InternalError'),
      () => refuse(503, 'SlowDown'),
      () => response.writeHead(502).end('<html>Bad gateway'),
      () => response.destroy(),
    ];
    return faults[nth % faults.length]();
  });
  const bytes = randomBytes(LARGE);
  await putObject(store, 'a/large', bytes);
  await put(store, 'b');
  expect((await store.read('a/large'))?.equals(bytes)).toBe(true);
  expect(await bucket.contents()).toEqual(['a/large', 'b']);
  await store.remove('b');
  await store.removeFolder('a');
  expect(await bucket.contents()).toEqual([]);
});

test('gives up after six attempts, with longer and longer waits between them', async () => {
  const times: number[] = [];
  const { store } = await behind(
    ({ refuse }) => {
      times.push(performance.now());
      refuse(503, 'SlowDown', '<Message>Reduce your rate.</Message>');
    },
    { backoffMs: 20 },
  );
  await expect(store.read('a')).rejects.toThrow(`cannot read ${store.location}: Reduce your rate. (HTTP 503 SlowDown)`);
  expect(times).toHaveLength(6);
  for (const n of [1, 2, 3, 4, 5]) expect(times[n] - times[n - 1]).toBeGreaterThan(8 * 2 ** (n - 1));
});

test.each([
  [403, 'AccessDenied', '', 'these credentials lack the permission (HTTP 403 AccessDenied)'],
  [404, '', '', 'Not Found (HTTP 404)'],
  [400, 'AuthorizationHeaderMalformed', '<Region>eu-west-1</Region>', 'set AWS_REGION=eu-west-1'],
  [400, 'ExpiredToken', '<Token-0>hunter2</Token-0>', 'AWS_SESSION_TOKEN has expired'],
])('does not retry a %d %s, nor take it for a missing object', async (status, code, more, cause) => {
  const { proxy, store } = await behind(({ refuse }) => refuse(status, code, more));
  const error = await store.read('a').catch((thrown) => thrown);
  expect(error).toMatchObject({ name: 'StorageError', message: expect.stringContaining(cause) });
  expect(inspect(error, { depth: 9 })).not.toContain('hunter2');
  expect(proxy.kinds).toEqual(['GET']);
});

test('signs the session token', async () => {
  const sent = [];
  const { bucket, proxy } = await behind(({ request, refuse }) => {
    sent.push(request.headers);
    refuse(404, 'NoSuchKey');
  });
  await bucket.open({ ...proxy.env, AWS_SESSION_TOKEN: 'token' }).read('a');
  const authorization = expect.stringMatching(/SignedHeaders=\S*x-amz-security-token/);
  expect(sent).toMatchObject([{ 'x-amz-security-token': 'token', authorization }]);
});

test('reads again when a body is cut short', async () => {
  const { store } = await behind(({ kind, nth, response, pass }) => {
    if (kind !== 'GET' || nth > 1) return pass();
    response.writeHead(200, { 'content-length': 5 }).write('wh', () => response.destroy());
  });
  await put(store, 'a', 'whole');
  expect(await textAt(store, 'a')).toBe('whole');
});

test('completes an upload again when a 200 holds an error', async () => {
  const { proxy, store } = await behind(({ kind, nth, refuse, pass }) =>
    kind === COMPLETE && nth === 1 ? refuse(200, 'InternalError') : pass(),
  );
  await putObject(store, 'a', Buffer.alloc(LARGE));
  expect(proxy.kinds.slice(-2)).toEqual([COMPLETE, COMPLETE]);
  expect(await store.read('a')).toHaveLength(LARGE);
});

test('takes an upload as complete when only the reply was lost', async () => {
  const { bucket, store } = await behind(async ({ kind, nth, response, forward, refuse, pass }) => {
    if (kind !== COMPLETE) return pass();
    if (nth > 1) return refuse(404, 'NoSuchUpload');
    await buffer(await forward());
    response.destroy();
  });
  await putObject(store, 'a', Buffer.alloc(LARGE));
  expect(await bucket.contents()).toEqual(['a']);
  // The older object does not pass for that of an upload which really failed.
  await expect(putObject(store, 'a', Buffer.alloc(LARGE))).rejects.toThrow('NoSuchUpload');
  expect(await bucket.contents()).toEqual(['a']);
});

test('fails a removal that the server refuses for one object inside a 200', async () => {
  const { store } = await behind(({ kind, response, refuse, pass }) => {
    if (kind === 'DELETE') return refuse(403, 'AccessDenied');
    if (kind !== 'POST delete') return pass();
    response.end('<DeleteResult><Error><Key>some/prefix/a/b</Key><Code>AccessDenied</Code></Error></DeleteResult>');
  });
  await put(store, 'a/b');
  await expect(store.removeFolder('a')).rejects.toThrow('these credentials lack the permission');
});

test('gives up on a server that is silent, or away', async () => {
  const { bucket, store } = await behind(() => {}, { stallMs: 100 });
  await expect(store.read('a')).rejects.toThrow(/127\.0\.0\.1:\d+ was silent for 100 ?ms/);
  await expect(putObject(store, 'a', Buffer.alloc(8 << 20))).rejects.toThrow('was silent');
  const host = await closedHost();
  const away = bucket.open({ AWS_ENDPOINT_URL: `http://${host}` });
  await expect(away.read('a')).rejects.toThrow(`the connection to ${host} failed (connect ECONNREFUSED`);
});

test("ends a write with its signal's reason, and leaves no part", async () => {
  const { bucket, proxy, store } = await behind(({ kind, pass }) => kind === PART || pass());
  const [controller, reason] = [new AbortController(), new Error('cancelled')];
  const writing = putObject(store, 'a', Buffer.alloc(LARGE), { signal: controller.signal }).catch((thrown) => thrown);
  await until(() => proxy.kinds.includes(PART));
  controller.abort(reason);
  expect(await writing).toBe(reason);
  expect(await bucket.contents()).toEqual([]);
});

test('ends the requests in flight and the waits between them when it closes, and leaves no part', async () => {
  const { bucket, proxy, store } = await behind(
    ({ kind, refuse, pass }) => (kind === 'DELETE' ? refuse(503, 'SlowDown') : [PART, 'GET'].includes(kind) || pass()),
    { stallMs: 600_000, backoffMs: 600_000 },
  );
  const calls = Promise.allSettled([store.create('a').write(Buffer.alloc(LARGE)), store.read('b'), store.remove('c')]);
  await until(() => [PART, 'GET', 'DELETE'].every((kind) => proxy.kinds.includes(kind)));
  await store.close();
  expect(await calls).toMatchObject(Array(3).fill({ reason: { name: 'StorageError' } }));
  await expect(store.read('b')).rejects.toThrow('the store is closed');
  await until(async () => (await bucket.contents()).length === 0);
});
