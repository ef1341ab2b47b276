import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, onTestFinished, test } from 'vitest';
import { fanfetch, ndjson, ROOT, scratchFolder, start, until } from '../support/cli.ts';
import { useCluster } from '../support/cluster.ts';
import { closedHost, serve } from '../support/server.ts';
import {
  distinctCharts,
  isApi,
  KEY,
  listVideos,
  pointedAt,
  regionAsked,
  sendError,
  sendThumbnail,
  video,
  youtube,
} from '../support/youtube.ts';

const env = { YOUTUBE_API_KEY: KEY };
const apiCalls = (server) => server.arrivals.filter(({ path }) => isApi(path));
const checks = (server) => server.arrivals.filter(({ path }) => !isApi(path));

const cluster = useCluster({ worker: { logLevel: 'debug' } });

describe.each(['in-process', 'on a cluster'])('trending, %s', (engine) => {
  const onCluster = engine === 'on a cluster';
  /** `args` are separated by spaces. The long timeout keeps a busy machine from failing a thumbnail. */
  function begin(server, args) {
    const fixed = [...pointedAt(server), '--format', 'json', '--thumbnail-timeout', '50s'];
    return start(['trending', ...fixed, ...args.split(' '), ...(onCluster ? cluster.flags : [])], { env });
  }
  async function finish({ ended }) {
    const outcome = await ended;
    return { ...outcome, records: JSON.parse(outcome.stdout || 'null') };
  }
  const trending = (server, args) => finish(begin(server, args));

  test("pages through each region's chart, and checks each thumbnail once", async () => {
    const server = await serve(youtube());
    const { code, records, stderr } = await trending(server, '--regions th,JP --regions TH --per-region 60');
    expect(code, stderr).toBe(0);
    expect(records.map(({ region }) => region)).toEqual([...Array(60).fill('TH'), ...Array(60).fill('JP')]);
    expect(records[59].id).toBe('TH-clip0059');
    expect(records[1]).toEqual({
      id: 'TH-gone0001',
      region: 'TH',
      title: 'ต้มยำกุ้งน้ำข้น #1',
      channel: 'A channel',
      views: 18_000,
      likes: 700,
      comments: 12,
      engagementPct: 3.9556,
      language: 'th',
      thumbnail: server.url('/vi/TH-gone0001/mqdefault.jpg'),
      thumbnailValid: true,
      processedAt: expect.stringMatching(/^\d{4}-.*Z$/),
    });
    expect(records.slice(60, 63)).toMatchObject([
      { id: 'everywhere0', language: 'en', thumbnail: server.url('/vi/everywhere0/hqdefault.jpg') },
      { title: '東京の朝ごはん 🍙 #1', language: 'ja' },
      { likes: null, engagementPct: null },
    ]);
    expect(apiCalls(server)).toHaveLength(4);
    expect(server.stats.connections).toBeLessThan(60);
    // 119 videos and two fallbacks. The path would hold the key, had it been sent.
    expect(checks(server).map(({ method, path }) => `${method} ${path.slice(-4)}`)).toEqual(
      Array(121).fill('HEAD .jpg'),
    );
    expect(stderr).toMatch(/videos +TH 60, JP 60\n +thumbs +118 valid, 2 replaced\n +quota +4 units\n/);
  });

  test('replaces a thumbnail that fails in any way, and calls valid only what answered', async () => {
    const dead = await closedHost();
    const chartOf = (_, origin) => [
      video('refused', `http://${dead}`),
      ...['error', 'hangup', 'neither'].map((id) => video(id, origin)),
      video('none', origin, { snippet: { thumbnails: undefined } }),
    ];
    const server = await serve((request, response) => {
      if (/error.hq|neither/.test(request.url)) response.writeHead(500).end();
      else if (/hangup.hq/.test(request.url)) response.destroy();
      else youtube(chartOf)(request, response);
    });
    const { code, records } = await trending(server, '--regions JP');
    expect(code).toBe(0);
    expect(records.map(({ thumbnail, thumbnailValid }) => [thumbnail, thumbnailValid])).toEqual(
      ['refused', 'error', 'hangup', 'neither', 'none'].map((id) => [
        server.url(`/vi/${id}/mqdefault.jpg`),
        id !== 'neither',
      ]),
    );
    expect(server.hits('/vi/error/hqdefault.jpg')).toBe(1);
  });

  test('reports the regions that fail, waits out refusals, and counts every request', async () => {
    const server = await serve((request, response, nth) => {
      const region = regionAsked(request.url);
      if (region === 'KR' && nth < 3) response.writeHead(429, { 'retry-after': '0.3' }).end();
      else if (region === 'TW' && nth < 2) sendError(response, 403, 'rateLimitExceeded');
      else if (region === 'HK') sendError(response, 500, 'backendError', `no luck for ${request.url}`);
      else if (region === 'SG') response.end('<html>Sign in to this network');
      else youtube()(request, response);
    });
    const args = '--regions ZZ,KR,TW,HK,SG --per-region 1 --retries 1 --retry-delay 10ms --log-level debug';
    const { code, records, stdout, stderr } = await trending(server, args);
    expect(code).toBe(1);
    expect(records).toEqual([
      { region: 'ZZ', error: { code: 'http_status', message: expect.stringContaining('videoChartNotFound') } },
      expect.objectContaining({ region: 'KR', id: 'everywhere0' }),
      expect.objectContaining({ region: 'TW', id: 'everywhere0' }),
      { region: 'HK', error: { code: 'http_status', message: expect.stringContaining('key=***') } },
      { region: 'SG', error: { code: 'process', message: expect.stringContaining('not a list of videos') } },
    ]);
    const [first, second] = apiCalls(server).filter(({ path }) => regionAsked(path) === 'KR');
    expect(second.at - first.at).toBeGreaterThan(290);
    expect(apiCalls(server)).toHaveLength(9);
    expect(stderr).toMatch(/quota +9 units\n/);

    const jobs = await (await cluster.connect()).queue('urls').getJobs();
    const logs = onCluster ? cluster.workers[0].log() + JSON.stringify(jobs) : stderr;
    expect(logs).toContain('regionCode=HK');
    expect(stdout + stderr + logs).not.toContain(KEY.slice(0, 8));
  });

  test('sends nothing more to the API once the quota is spent, and finishes the videos that it has', async () => {
    const server = await serve((request, response) =>
      apiCalls(server).length > 1 && isApi(request.url)
        ? sendError(response, 403, 'quotaExceeded')
        : youtube()(request, response),
    );
    const { code, records, stderr } = await trending(server, '--regions JP,KR,TW --per-region 51 --host-concurrency 1');
    expect(code).toBe(1);
    expect(apiCalls(server)).toHaveLength(2);
    expect(records.filter(({ thumbnailValid }) => thumbnailValid)).toHaveLength(50);
    expect(records.slice(50)).toEqual(
      ['JP', 'KR', 'TW'].map((region) => ({
        region,
        error: { code: 'http_status', message: expect.stringContaining('quotaExceeded') },
      })),
    );
    expect(stderr).toMatch(/quota +2 units\n/);
  });

  test("does not let the API's rate pace thumbnails on the same host", async () => {
    const server = await serve(youtube(distinctCharts(50)));
    const { child, ended } = begin(server, '--regions JP,KR --rate 0.01 --thumbnail-concurrency 2');
    await until(() => checks(server).length === 50, 20_000);
    child.kill('SIGINT');
    await ended;
    expect(apiCalls(server)).toHaveLength(1);
    expect(server.stats.peakInFlight).toBeLessThanOrEqual(2);
  });

  test('gives each video and region a record after Ctrl-C', async () => {
    const server = await serve((request, response) => {
      if (regionAsked(request.url) === 'JP') listVideos(request, response);
      else if (/gone.*hq/.test(request.url)) sendThumbnail(request, response);
    });
    const running = begin(server, '--regions JP,KR --per-region 2');
    await until(() => server.hits('/vi/JP-gone0001/mqdefault.jpg'));
    running.child.kill('SIGINT');
    const { code, records } = await finish(running);
    expect(code).toBe(130);
    expect(records).toMatchObject([
      { thumbnail: server.url('/vi/everywhere0/hqdefault.jpg'), thumbnailValid: false },
      { thumbnail: server.url('/vi/JP-gone0001/mqdefault.jpg'), thumbnailValid: false },
      { region: 'KR', error: { code: 'cancelled' } },
    ]);
  });

  test('gives each region a record at the deadline', async () => {
    const { code, records } = await trending(await serve(() => {}), '--regions JP,KR --deadline 300ms');
    expect(code).toBe(1);
    expect(records).toMatchObject(['JP', 'KR'].map((region) => ({ region, error: { code: 'deadline' } })));
  });

  test('the example', async () => {
    const api = spawn(process.execPath, [join(ROOT, 'examples/youtube-api.js'), '0']);
    onTestFinished(() => void api.kill());
    const base = String(await once(api.stdout, 'data')).trim();
    const where = onCluster && { FANFETCH_REDIS: cluster.redis, FANFETCH_NAMESPACE: cluster.namespace };
    const { stdout } = await promisify(execFile)('sh', [join(ROOT, 'examples/trending.sh'), base], {
      env: { PATH: process.env.PATH, ...where },
    });
    const languages = ndjson(stdout).map(({ language }) => language);
    expect(languages.sort().join()).toBe('en,en,en,ja,ja,ko,ko,th,th');
  });
});

test('lists a video once in a chart that shifts, and leaves a chart whose pages bring nothing new', async () => {
  const server = await serve((request, response) => {
    if (!isApi(request.url)) return sendThumbnail(request, response);
    const number = apiCalls(server).length;
    const ids = [['a', 'b'], [], ['b', 'c']][number - 1] ?? ['c'];
    response.end(JSON.stringify({ items: ids.map((id) => ({ id })), nextPageToken: `+${number}&` }));
  });
  const { code, stdout } = await fanfetch(['trending', ...pointedAt(server), '--regions', 'JP', '--format', 'csv'], {
    env,
  });
  const [header, ...rows] = stdout.trim().split('\r\n');
  expect(code).toBe(0);
  expect(header).toMatch(/^id,region,title,.*,processedAt,error.code,error.message$/);
  expect(rows.map((row) => row.slice(0, 4))).toEqual(['a,JP', 'b,JP', 'c,JP']);
  expect(apiCalls(server)).toHaveLength(6);
  expect(apiCalls(server)[1].path).toContain('&pageToken=%2B1%26&');
});

test('`results` prints the records that the command did', async () => {
  const server = await serve(youtube());
  const args = ['trending', ...pointedAt(server), '--regions', 'JP,ZZ,KR', '--per-region', '55', '--format', 'json'];
  const first = await cluster.command(args, { env });
  const again = await cluster.command(['results', /batch +(\w+)/.exec(first.stderr)[1], '--format', 'json']);
  expect(JSON.parse(first.stdout)).toHaveLength(111);
  expect([again.code, again.stdout]).toEqual([1, first.stdout]);
  expect(again.stderr).toMatch(/quota +5 units/);
});

test("stores a schedule on a cluster, whose batches' results are videos", async () => {
  const server = await serve(youtube());
  const args = [
    'trending',
    ...pointedAt(server),
    '--regions',
    'JP',
    '--per-region',
    '2',
    '--every',
    '7h',
    '--id',
    'jp',
  ];
  expect(await cluster.command(args, { env })).toMatchObject({ code: 0, stdout: 'jp\n' });
  await until(() => apiCalls(server).length);
  const listed = (await cluster.command(['schedules', '--json'])).stdout;
  const [{ command, batches }] = JSON.parse(listed);
  expect(command).toBe('trending');
  expect(listed).not.toContain(KEY.slice(0, 8));
  const { stdout } = await cluster.command(['results', batches[0], '--follow']);
  expect(
    ndjson(stdout)
      .map(({ id }) => id)
      .sort(),
  ).toEqual(['JP-gone0001', 'everywhere0']);
});

test.each([
  ['videos.ndjson', ['--every', '50ms']],
  ['videos.json', ['--cron', '* * * * * *']],
])('repeats in this process, into %s', async (name, cadence) => {
  const server = await serve((request, response) => {
    if (apiCalls(server).length < 3) youtube()(request, response);
  });
  const file = join(scratchFolder(), name);
  const running = start(
    ['trending', ...pointedAt(server), '--regions', 'JP', '--per-region', '1', '-o', file, ...cadence],
    { env },
  );
  await until(() => apiCalls(server).length === 3);
  const read = name.endsWith('.json') ? JSON.parse : ndjson;
  const rounds = name.endsWith('.json') ? 1 : 2;
  await expect.poll(() => read(readFileSync(file, 'utf8'))).toMatchObject(Array(rounds).fill({ id: 'everywhere0' }));
  expect((await running.stop('SIGINT')).code).toBe(130);
});

test.each([
  [['--regions', 'JP'], { YOUTUBE_API_KEY: ' ' }, 'set YOUTUBE_API_KEY'],
  [['--regions', 'JP,Korea'], env, '--regions must list two-letter country codes, such as JP,KR, not "Korea"'],
  [['--regions', 'JP', '--thumbnail-url', 'thumbnails'], env, '--thumbnail-url must be an http or https URL'],
  [['--regions', 'JP', '--id', 'jp'], env, '--id works only on a stored schedule'],
])('refuses %j before any request', async (args, given, message) => {
  const server = await serve(youtube());
  const { code, stderr } = await fanfetch(['trending', ...pointedAt(server), ...args], { env: given });
  expect([code, stderr, server.arrivals]).toEqual([2, expect.stringContaining(message), []]);
});
