import { JobRegistry } from '@fanfetch/jobs';
import { expect, it } from 'vitest';

const jobs = new JobRegistry();

const result = (n, more = {}) => ({
  url: `http://Host${n % 2}:81/${n}`,
  finalUrl: null,
  outcome: 'ok',
  status: 200,
  error: null,
  data: null,
  attempts: [{ ms: n }],
  ...more,
});

it('counts by host, status, error and keyword, the same when stored and taken up on the way', () => {
  let tally = jobs.tally('metadata');
  for (let n = 1; n <= 1000; n++) {
    if (n % 300 === 0) tally = jobs.tally('metadata', tally.save());
    const failure = { outcome: 'failed', status: 404, error: { code: 'http_status' } };
    tally.add(
      result(
        n,
        n % 10 === 0 ? failure : { data: { keywords: ['__proto__', { toString: 1 }, n % 2 ? 'Odd' : 'even'] } },
      ),
    );
  }
  const { latencyMs, ...tables } = tally.breakdown();
  expect(tally.counts()).toEqual({ ok: 900, failed: 100, skipped: 0, cancelled: 0 });
  expect(tables).toEqual({
    byHost: { 'host0:81': 500, 'host1:81': 500 },
    byStatus: { 200: 900, 404: 100 },
    byError: { http_status: 100 },
    topKeywords: [
      { keyword: '__proto__', count: 900 },
      { keyword: 'odd', count: 500 },
      { keyword: 'even', count: 400 },
    ],
  });
  for (const [name, exact] of Object.entries({ p50: 500, p90: 900, p99: 990, max: 1000 })) {
    expect(Math.abs(latencyMs[name] / exact - 1), name).toBeLessThanOrEqual(0.05);
  }
});

it('counts no cancelled URL at its host', () => {
  const tally = jobs.tally('status');
  tally.add(result(0));
  for (const n of [1, 2]) tally.add(result(n, { outcome: 'cancelled', status: null, attempts: [] }));
  expect(tally.breakdown().byHost).toEqual({ 'host0:81': 1 });
});

it('stays small over any number of hosts, and keeps the busiest', () => {
  const tally = jobs.tally('status');
  for (let n = 0; n < 30_000; n++) tally.add(result(1, { url: `http://${n % 3 ? `h${n}` : 'busy'}/` }));
  expect(tally.save().length).toBeLessThan(50_000);
  expect(tally.breakdown().byHost.busy).toBe(10_000);
});
