import { describe, expect, it } from 'vitest';
import { until } from '../support/cli.ts';
import { ENGINES, gather, useEngine } from '../support/engines.ts';
import { gate } from '../support/gate.ts';
import { gaps } from '../support/rates.ts';
import { pages, sendPage, serve } from '../support/server.ts';

describe.each(ENGINES)('one result for each row (%s)', (kind) => {
  const engine = useEngine(kind);

  it('gives an empty list no results', async () => {
    expect(await engine.run([])).toEqual([]);
  });

  it('keeps the URL as given, the other columns and the place of each row', async () => {
    const site = await serve();
    const given = `HTTP://${site.host}/a#top`;
    const [first, bad] = await engine.run([
      { url: given, input: { name: 'A\n"\ud800' } },
      { url: 'no url', source: 'list.txt:2', input: { name: 'B' } },
    ]);
    expect(first).toEqual({
      index: 0,
      url: given,
      outcome: 'ok',
      finalUrl: site.url('/a'),
      status: 200,
      data: expect.objectContaining({ title: '/a' }),
      error: null,
      warnings: [],
      input: { name: 'A\n"\ud800' },
      attempts: [{ at: expect.stringMatching(/^\d{4}-.*Z$/), ms: expect.any(Number), status: 200, error: null }],
    });
    expect(bad).toMatchObject({ index: 1, url: 'no url', outcome: 'failed', input: { name: 'B' }, attempts: [] });
    expect(bad.error).toEqual({ code: 'invalid_url', message: 'list.txt:2: "no url" is not a URL' });
  });

  it('fetches duplicates once, and gives each the whole result, error included', async () => {
    const site = await serve((request, response) =>
      request.url === '/gone' ? response.writeHead(410).end() : sendPage(response, 'Here'),
    );
    const urls = Array.from({ length: 2500 }, (_, n) => site.url(n % 2 ? '/gone' : `/here#${n}`));
    const results = await engine.run(urls);
    expect(results.map(({ url }) => url)).toEqual(urls);
    expect(site.arrivals).toHaveLength(2);
    expect(new Set(results.map(({ index, url, ...rest }) => JSON.stringify(rest))).size).toBe(2);
    expect(results[2499].error).toEqual({ code: 'http_status', message: 'HTTP 410 Gone' });
  });

  it('starts before the input ends, and serves a duplicate that comes after its result', async () => {
    const site = await serve();
    let answered = false;
    async function* rows() {
      yield site.url('/a');
      await until(() => answered);
      yield site.url('/a');
    }
    const titles = [];
    for await (const { data } of await engine.start(rows())) {
      answered = true;
      titles.push(data.title);
    }
    expect(titles).toEqual(['/a', '/a']);
    expect(site.arrivals).toHaveLength(1);
  });

  it.each([
    [408, 3],
    [500, 3],
    [503, 3],
    [400, 1],
    [403, 1],
    [404, 1],
  ])('tries a %i %i times, and keeps every error', async (status, times) => {
    const site = await serve((_, response) => response.writeHead(status).end('no'));
    const [result] = await engine.run([site.url()], { retries: 2 });
    expect(site.arrivals).toHaveLength(times);
    expect(result).toMatchObject({ outcome: 'failed', status, finalUrl: site.url(), error: { code: 'http_status' } });
    expect(result.attempts.map(({ error }) => error?.code)).toEqual(Array(times).fill('http_status'));
  });

  it('backs off for longer each time, and recovers from different faults', async () => {
    const site = await serve((request, response, nth) => {
      if (nth === 1) request.socket.destroy();
      else if (nth === 2) response.writeHead(502).end();
      else sendPage(response, 'At last');
    });
    const [result] = await engine.run([site.url()], { retryDelay: 150 });
    expect(result.outcome).toBe('ok');
    expect(result.attempts.map(({ status }) => status)).toEqual([null, 502, 200]);
    const [first, second] = gaps(site.arrivals);
    expect(first).toBeGreaterThanOrEqual(149);
    expect(second).toBeGreaterThanOrEqual(299);
  });

  it('times a silent server out, and hangs up on it', async () => {
    const site = await serve(() => {});
    const [result] = await engine.run([site.url()], { timeout: 200, retries: 1 });
    expect(result.attempts.map(({ error }) => error?.code)).toEqual(['timeout', 'timeout']);
    await until(() => site.stats.inFlight === 0);
  });

  it('asks again with GET when HEAD fails, within one attempt', async () => {
    const site = await serve((request, response) => response.writeHead(request.method === 'HEAD' ? 404 : 200).end());
    const [result] = await engine.run([site.url()], { statusOnly: true, method: 'head-first' });
    expect(site.arrivals.map(({ method }) => method)).toEqual(['HEAD', 'GET']);
    expect(result).toMatchObject({ outcome: 'ok', data: null, attempts: [{ status: 200 }] });
  });

  it('masks a password in the result, and still logs in with it', async () => {
    const site = await serve();
    const [result] = await engine.run([`http://ann:s%40cret@${site.host}/`]);
    expect(site.arrivals[0].headers.authorization).toBe(`Basic ${btoa('ann:s@cret')}`);
    expect(result.url).toBe(`http://ann:***@${site.host}/`);
    expect(JSON.stringify(result)).not.toContain('cret');
  });

  it('keeps what is finished on an abort, cancels the rest, and closes the requests in flight', async () => {
    const site = await serve(gate((path) => path.startsWith('/slow')).handler);
    const stopper = new AbortController();
    const run = await engine.start(
      [...site.urls(3), ...site.urls(3000, '/slow'), site.url('/slow/0')],
      {},
      stopper.signal,
    );
    const results = [];
    for await (const result of run) {
      if (results.push(result) !== 3) continue;
      await until(() => site.stats.inFlight === 6);
      stopper.abort();
    }
    expect(new Set(results.map(({ index }) => index)).size).toBe(3004);
    expect(results.map(({ error }) => error?.code ?? 'ok')).toEqual([
      ...Array(3).fill('ok'),
      ...Array(3001).fill('cancelled'),
    ]);
    await until(() => site.stats.inFlight === 0);
    expect(site.arrivals).toHaveLength(9);
  });

  it('sends nothing when the signal was aborted beforehand', async () => {
    const site = await serve();
    const results = await engine.run(site.urls(5), {}, AbortSignal.abort());
    expect(results.map(({ outcome }) => outcome)).toEqual(Array(5).fill('cancelled'));
    expect(site.arrivals).toEqual([]);
  });

  it('ends at the deadline, keeping the attempts of a URL that was backing off', async () => {
    const site = await serve((_, response) => response.writeHead(500).end());
    const [result] = await engine.run([site.url()], { deadline: '4s', retryDelay: '1m' });
    expect(result).toMatchObject({ outcome: 'cancelled', error: { code: 'deadline' }, attempts: [{ status: 500 }] });
  });

  it('ends on an abort although its input is stuck', async () => {
    const site = await serve();
    const stopper = new AbortController();
    async function* rows() {
      yield site.url();
      await new Promise(() => {});
    }
    const outcomes = [];
    const run = await engine.start(rows(), {}, stopper.signal);
    for await (const { outcome } of run) {
      outcomes.push(outcome);
      stopper.abort();
    }
    expect([outcomes, run.reason]).toEqual([['ok'], 'cancelled']);
  });

  it('cancels the batch when the reader leaves', async () => {
    const site = await serve(gate((path) => path !== '/page/0').handler);
    for await (const result of await engine.start(site.urls(100))) {
      expect(result.index).toBe(0);
      break;
    }
    await until(() => site.stats.inFlight === 0);
    expect(site.arrivals.length).toBeLessThanOrEqual(7);
  });

  it('gives the rows it read their results before it throws what the input threw', async () => {
    const site = await serve(() => {});
    function* rows() {
      yield* site.urls(2);
      throw new Error('the disk is on fire');
    }
    const seen = [];
    const reading = async () => {
      for await (const { outcome } of await engine.start(rows())) seen.push(outcome);
    };
    await expect(reading()).rejects.toThrow('the disk is on fire');
    expect(seen).toEqual(['cancelled', 'cancelled']);
  });

  it('gives discovered URLs later indexes and a parent, each once, up to the limit', async () => {
    const site = await serve((request, response) => {
      const n = Number(request.url?.slice(1));
      response.writeHead(200, { link: `</${n + 1}>; rel=next` }).end();
    });
    // One at a time, or either chain could use up the limit.
    const options = { statusOnly: true, nextLink: true, maxUrls: 5, hostConcurrency: 1 };
    const run = await engine.start([site.url('/0'), site.url('/2')], options);
    const results = await gather(run);
    expect(results.map(({ url }) => url).sort()).toEqual([0, 1, 2, 3, 4].map((n) => site.url(`/${n}`)));
    expect(results.map(({ parent }) => parent !== undefined)).toEqual([false, false, true, true, true]);
    expect(site.arrivals).toHaveLength(5);
    expect(run).toMatchObject({ total: 5, capped: true, reason: null });
  });

  it('keeps a secret parameter that a link echoes out of the results, and sends it once', async () => {
    const site = await serve((_, response) =>
      response.writeHead(200, { link: '</2?key=hunter2&n=2>; rel=next' }).end(),
    );
    const results = await engine.run([site.url('/1')], {
      statusOnly: true,
      nextLink: true,
      secretParams: { key: 'hunter2' },
    });
    expect(site.arrivals.map(({ path }) => path)).toEqual(['/1?key=hunter2', '/2?n=2&key=hunter2']);
    expect(JSON.stringify(results)).not.toContain('hunter2');
  });

  it("runs a row in its stage, under that stage's options", async () => {
    const site = await serve(pages);
    const options = { stages: { probe: { statusOnly: true, method: 'head' } } } as const;
    const results = await engine.run([site.url(), { url: site.url(), stage: 'probe' }], options);
    expect(results.map(({ stage, data }) => [stage, data === null])).toEqual([
      [undefined, false],
      ['probe', true],
    ]);
    expect(site.arrivals.map(({ method }) => method).sort()).toEqual(['GET', 'HEAD']);
  });
});
