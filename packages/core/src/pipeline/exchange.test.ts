import { getEventListeners } from 'node:events';
import { parseOptions } from '@fanfetch/jobs';
import { expect, test, vi } from 'vitest';
import { exchange } from './exchange.ts';

const never = () => new Promise(() => {});
const stuckBody = { [Symbol.asyncIterator]: () => ({ next: never }) };

function run(fetch, read, signal = new AbortController().signal) {
  const urls = { url: 'http://a.test/?key=secret', shownUrl: 'http://a.test/' };
  const request = { ...urls, method: 'GET', headers: {}, options: parseOptions({ timeout: 20 }), timeoutMs: 20 };
  return exchange({ fetch }, { ...request, signal, permit: async () => {} }, read);
}

test('shows the reader no secret, discards the body and lets go of the signal', async () => {
  const discard = vi.fn();
  const { signal } = new AbortController();
  const fetch = async (url) => ({ status: 200, url, discard });
  expect(await run(fetch, async (page) => page.url, signal)).toBe('http://a.test/');
  expect(discard).toHaveBeenCalledOnce();
  expect(getEventListeners(signal, 'abort')).toEqual([]);
});

test('gives a foreign error the code of the step that threw it', async () => {
  const cause = new Error('broken');
  const fail = () => Promise.reject(cause);
  await expect(run(fail, never)).rejects.toMatchObject({ code: 'connect', retryable: true, cause });
  await expect(run(async () => ({ status: 200 }), fail)).rejects.toMatchObject({ code: 'process', cause });
});

test('times out a fetcher that ignores its signal', async () => {
  const fetch = vi.fn(never);
  await expect(run(fetch, never)).rejects.toMatchObject({
    code: 'timeout',
    message: expect.stringContaining('no response within 20ms'),
  });
  expect(fetch.mock.calls[0][1].signal.aborted).toBe(true);
});

test.each([
  ['body', (page) => page.bytes(), 'timeout'],
  ['processor', never, 'process'],
])('blames a stuck %s, and still discards the body', async (what, read, code) => {
  const discard = vi.fn();
  const outcome = run(async () => ({ status: 200, body: stuckBody, discard }), read);
  await expect(outcome).rejects.toMatchObject({ code, message: expect.stringContaining(`the ${what} did not`) });
  expect(discard).toHaveBeenCalledOnce();
});

test('keeps the answer when time runs out while the body drains', async () => {
  const fetch = async () => ({ status: 200, discard: never });
  expect(await run(fetch, async () => 'answer')).toBe('answer');
});

test("rejects with the caller's reason, and discards a response that comes later", async () => {
  const controller = new AbortController();
  const [discard, read] = [vi.fn(), vi.fn()];
  const fetch = async () => {
    controller.abort('enough');
    return { status: 200, discard };
  };
  await expect(run(fetch, read, controller.signal)).rejects.toBe('enough');
  await vi.waitFor(() => expect(discard).toHaveBeenCalledOnce());
  expect(read).not.toHaveBeenCalled();
});
