import { JobRegistry, ownJob, parseOptions } from '@fanfetch/jobs';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { BackendError, StorageError } from '../model/errors.ts';
import { silentLogger } from '../ports/log.ts';
import { Pipeline } from './pipeline.ts';
import { SaveFolder } from './save-folder.ts';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

const CHUNK = Buffer.alloc(300_000);
const after = (seconds: number) => new Promise((resolve) => setTimeout(resolve, seconds * 1000));

/** Saves a body whose chunks come after these waits, in seconds of a fake clock. Gives its step and the writer's calls. */
async function save(waits: number[], { options = {}, write = async () => {}, process = (_page) => null } = {}) {
  async function* body() {
    for (const seconds of waits) yield after(seconds).then(() => CHUNK);
  }
  const writer = { write: vi.fn(write), commit: vi.fn(), abort: vi.fn() };
  const pipeline = new Pipeline({
    log: silentLogger,
    jobs: new JobRegistry({ own: ownJob({ process }) }),
    fetcher: { fetch: async () => ({ status: 200, body: body() }) },
    limiter: { take: () => ({ kind: 'granted', waitMs: 0 }) },
    saveFolderOf: () => new SaveFolder({ create: () => writer }),
  });
  const given = { save: 'files', processor: 'own', robots: false, retries: 0, ...options };
  const input = { batch: { id: 'b', options: parseOptions(given) }, task: { url: 'http://site.test/a.bin' } };
  const stepping = pipeline.step(input, new AbortController().signal).catch((thrown) => ({ thrown }));
  await vi.runAllTimersAsync();
  return { ...(await stepping), writer };
}

test('by default a download may take any time, and only a stall times out', async () => {
  const slow = await save(Array(10).fill(29));
  expect(slow.conclusion).toMatchObject({ outcome: 'ok', file: { bytes: 10 * CHUNK.length } });
  const { conclusion, writer } = await save([29, 29, 31]);
  expect(conclusion.error).toMatchObject({ code: 'timeout', message: expect.stringMatching(/stalled.* within 30s/) });
  expect([writer.commit.mock.calls.length, writer.abort.mock.calls.length]).toEqual([0, 1]);
});

test('a given timeout is for the whole attempt, even if it equals the default, unless it is said to be for a stall', async () => {
  const outcomeWith = async (options) => (await save([20, 20], { options })).conclusion.outcome;
  expect(await outcomeWith({ timeout: '30s' })).toBe('failed');
  expect(await outcomeWith({ timeout: '21s', timeoutPer: 'stall' })).toBe('ok');
});

test.each([{}, { timeout: '5s' }])('a slow store fails no URL with %j', async (options) => {
  const { conclusion } = await save([1, 1], { options, write: () => after(100) });
  expect(conclusion.outcome).toBe('ok');
});

test('a processor that never returns still times out', async () => {
  const { conclusion } = await save([1], { process: () => new Promise(() => {}) });
  expect(conclusion.error.message).toContain('the processor did not finish');
});

test('a read that the processor left pending is part of the file', async () => {
  const { conclusion } = await save([1, 1, 1], { process: (page) => void page.body[Symbol.asyncIterator]().next() });
  expect(conclusion.file.bytes).toBe(3 * CHUNK.length);
});

test("a store's failure reaches the engine, even through a processor that swallows it", async () => {
  const full = new StorageError('no space left on device');
  const process = (page) => page.bytes().catch(() => 'fine');
  const { thrown, writer } = await save([1, 1], { process, write: () => Promise.reject(full) });
  expect([thrown instanceof BackendError, thrown.cause, writer.abort.mock.calls.length]).toEqual([true, full, 1]);
});
