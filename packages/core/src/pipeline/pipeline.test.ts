import { JobRegistry, ownJob, parseOptions } from '@fanfetch/jobs';
import { describe, expect, it } from 'vitest';
import { BackendError, UnavailableError } from '../model/errors.ts';
import { silentLogger } from '../ports/log.ts';
import { Pipeline } from './pipeline.ts';

const jobsWith = (processor) => new JobRegistry({ metadata: ownJob(processor) });
const { signal } = new AbortController();
const job = { batch: { id: 'b', options: parseOptions({ retries: 1 }) }, task: { url: 'http://127.0.0.1/page' } };

/** A fresh pipeline for each step, as on a cluster, over a store with a clock and a bucket that the test fills. */
function world(robotsStatus) {
  const state = { now: 0, tokens: 0, asked: [], entries: new Map() };
  const parts = {
    log: silentLogger,
    jobs: jobsWith({ process: () => null }),
    fetcher: { fetch: async (url) => ({ status: state.asked.push(url) && url.endsWith('.txt') ? robotsStatus : 200 }) },
    limiter: { take: () => (state.tokens-- > 0 ? { kind: 'granted', waitMs: 0 } : { kind: 'wait', waitMs: 60_000 }) },
    store: {
      tryLock: () => () => {},
      set: (key, value, ttlMs) => state.entries.set(key, { value, at: state.now, ttlMs }),
      get(key) {
        const entry = state.entries.get(key);
        return entry && state.now - entry.at < entry.ttlMs
          ? { value: entry.value, ageMs: state.now - entry.at }
          : undefined;
      },
    },
  };
  const stepWithOneToken = (progress) => {
    state.tokens = 1;
    return new Pipeline(parts).step({ ...job, progress }, signal);
  };
  return { state, stepWithOneToken };
}

it('does not spend the token that it waited for on robots.txt again, even if the file was forgotten', async () => {
  const { state, stepWithOneToken } = world(404);
  const { progress } = await stepWithOneToken();
  state.entries.clear();
  expect(await stepWithOneToken(progress)).toMatchObject({ conclusion: { outcome: 'ok' } });
  expect(state.asked).toEqual(['http://127.0.0.1/robots.txt', job.task.url]);
});

it("gives up on a failing robots.txt although the host's turns are far apart", async () => {
  const { state, stepWithOneToken } = world(500);
  const { progress } = await stepWithOneToken();
  state.now += 600_000;
  expect(await stepWithOneToken(progress)).toMatchObject({ conclusion: { outcome: 'skipped' } });
});

it('shows no secret parameter that a page or an error repeats', async () => {
  const options = parseOptions({ robots: false, retries: 0, secretParams: { key: 'hush' } });
  const stepWith = (process) =>
    new Pipeline({
      log: silentLogger,
      jobs: jobsWith({ process }),
      fetcher: { fetch: async (url) => ({ status: 200, body: url }) },
      limiter: { take: () => ({ kind: 'granted', waitMs: 0 }) },
    }).step({ ...job, batch: { id: 'b', options } }, signal);

  const echoed = await stepWith(async (page, { warn }) => {
    warn(await page.text());
    return { links: [await page.text()], title: 'hush' };
  });
  const masked = `${job.task.url}?key=***`;
  expect(echoed.conclusion).toMatchObject({ data: { links: [masked], title: 'hush' }, warnings: [masked] });
  const { error } = (await stepWith(async (page) => Promise.reject(new Error(await page.text())))).conclusion;
  expect([error.message, error.cause]).toEqual([masked, undefined]);
});

describe('a throw that the pipeline does not expect', () => {
  const options = parseOptions({ robots: false, retries: 0, timeout: 500, secretParams: { key: 'hush' } });
  const stepWith = ({ onFailure, take = () => ({ kind: 'granted', waitMs: 0 }) }, stop = signal) =>
    new Pipeline({
      log: silentLogger,
      jobs: jobsWith({ process: () => null, onFailure }),
      fetcher: { fetch: async () => ({ status: 404 }) },
      limiter: { take },
    }).step({ ...job, batch: { id: 'b', options } }, stop);
  const throwing = (thrown) => () => {
    throw thrown;
  };

  it.each([
    [new TypeError('no hush here'), 'no *** here'],
    [new UnavailableError('away'), 'away'],
    [Object.create(null), '[object Object]'],
  ])('fails the URL, case %#', async (thrown, message) => {
    const { conclusion } = await stepWith({ take: throwing(thrown) });
    expect(conclusion).toMatchObject({ outcome: 'failed', error: { code: 'process', message } });
  });

  it('rejects the step when it comes from the backend', async () => {
    await expect(stepWith({ take: throwing(new BackendError('away')) })).rejects.toThrow(BackendError);
  });

  it.each([
    ['throws', throwing(new Error('no hush')), 'no ***'],
    ['rejects', () => Promise.reject(new Error('later')), 'later'],
    ['hangs', () => new Promise(() => {}), 'onFailure did not finish within 500ms'],
  ])("keeps the URL's attempts when onFailure %s", async (_, onFailure, message) => {
    expect((await stepWith({ onFailure })).conclusion).toMatchObject({
      outcome: 'failed',
      status: 404,
      error: { code: 'process', message },
      attempts: [{ error: { code: 'http_status' } }],
    });
  });

  it('is no abort: that rejects the step while an async onFailure is at work', async () => {
    const stop = new AbortController();
    const onFailure = () => new Promise(() => stop.abort('stopped'));
    await expect(stepWith({ onFailure }, stop.signal)).rejects.toBe('stopped');
  });
});

it('waits for what an async onFailure follows', async () => {
  const onFailure = ({ follow }) => new Promise(setImmediate).then(() => follow('/mirror'));
  const step = await new Pipeline({
    log: silentLogger,
    jobs: jobsWith({ process: () => null, onFailure }),
    fetcher: { fetch: async () => ({ status: 404 }) },
    limiter: { take: () => ({ kind: 'granted', waitMs: 0 }) },
  }).step({ ...job, batch: { id: 'b', options: parseOptions({ robots: false }) } }, signal);
  expect(step.followUps).toMatchObject([{ url: 'http://127.0.0.1/mirror' }]);
});
