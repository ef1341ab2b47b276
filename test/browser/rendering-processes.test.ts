import { readdirSync, realpathSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { chromiumPath } from '../support/chromium.ts';
import { ndjson, scratchFolder, start, until } from '../support/cli.ts';
import { clusterForTest } from '../support/cluster.ts';
import { processesIn, scripted, serveRoutes } from '../support/render.ts';

const chromium = chromiumPath();
/** The long run: RENDERS=200 npm run test:browser -- test/browser/rendering-processes.test.ts */
const RENDERS = Number(process.env.RENDERS ?? 20);

/** A working folder for one run, which identifies that run's processes and temporary files. */
function confined() {
  const folder = realpathSync(scratchFolder());
  const processes = () => processesIn(folder);
  return {
    options: { cwd: folder, env: { TMPDIR: folder, FANFETCH_CHROMIUM: chromium } },
    processes,
    browsers: () => processes().filter(({ args }) => args.includes('--no-startup-window') && !args.includes('--type=')),
    leftovers: () => [...processes().map(({ args }) => args), ...readdirSync(folder)],
  };
}

/** A page that is complete once the test answers its script's request. */
async function serveHeldPage() {
  const held = {};
  const site = await serveRoutes({
    '/': scripted(`return (await fetch('/held')).text()`),
    '/held': (_request, response) => {
      held.response = response;
    },
  });
  return { site, reached: () => until(() => held.response) };
}

describe.skipIf(!chromium || process.platform !== 'linux')('no process or profile is left', () => {
  test(`after ${RENDERS} renders, some timing out, and crashes`, { timeout: 60_000 + RENDERS * 3000 }, async () => {
    const { options, processes, browsers, leftovers } = confined();
    const crashOnce = (victims) => (_request, response, nth) => {
      if (nth > 1) return response.end('recovered');
      for (const { pid } of victims()) {
        try {
          process.kill(pid, 'SIGKILL');
        } catch {
          // The tab of the page before has closed meanwhile.
        }
      }
    };
    const asks = (path) => scripted(`return (await fetch('${path}')).text()`);
    const site = await serveRoutes({
      '/page': scripted('return location.search'),
      '/spins': '<script>for (;;);</script>',
      '/never': '<p>Nothing comes',
      '/browser': asks('/kill-browsers'),
      '/kill-browsers': crashOnce(browsers),
      '/tab': asks('/kill-tabs'),
      '/kill-tabs': crashOnce(() => processes().filter(({ args }) => args.includes('--type=renderer'))),
    });
    const special = { 0: '/spins', 5: '/tab', 10: '/browser' };
    const paths = Array.from(
      { length: RENDERS },
      (_, n) => special[n] ?? (n % 25 === 24 ? `/never?${n}` : `/page?${n}`),
    );
    const flags = '--render --wait-for #done --timeout 5s --retries 2 --retry-delay 10ms --rate off'.split(' ');
    const { stdout } = await start(['run', '-', ...flags], { ...options, stdin: paths.map(site.url).join('\n') }).ended;

    const results = ndjson(stdout).sort((a, b) => a.index - b.index);
    const expected = (path) => (/spins|never/.test(path) ? 'timeout' : (/\?.*/.exec(path)?.[0] ?? 'recovered'));
    // A crash may also hit one attempt of the page in the other browser.
    const failure = (attempts) => attempts.find(({ error }) => error.code === 'timeout')?.error.code;
    expect(results.map(({ data, attempts }) => data?.title ?? failure(attempts))).toEqual(paths.map(expected));
    expect(results[5].attempts[0].error.message).toContain('crashed');
    expect(results[10].attempts[0].error.code).toBe('process');
    expect(leftovers()).toEqual([]);
  });

  async function busyWorker() {
    const place = confined();
    const [{ site, reached }, cluster] = await Promise.all([
      serveHeldPage(),
      clusterForTest({ workers: 0, aggregator: false }),
    ]);
    const [worker, id] = await Promise.all([
      cluster.spawnWorker(['--render', '--render-concurrency', '1'], { ...place.options, detached: true }),
      cluster.submit([site.url()], { render: true, waitFor: '#done' }),
    ]);
    const response = await reached();
    expect(place.browsers()).toHaveLength(1);
    return { ...place, cluster, worker, id, response };
  }

  test('after SIGTERM, which lets the page in flight finish', async () => {
    const { cluster, worker, id, response, leftovers } = await busyWorker();
    process.kill(-worker.child.pid, 'SIGTERM');
    await worker.printed(/"stopping"/);
    response.end('finished');
    expect((await worker.ended).code).toBe(0);
    expect(leftovers()).toEqual([]);
    expect(await cluster.results(id)).toMatchObject([{ data: { title: 'finished' }, attempts: [{ error: null }] }]);
  });

  test('after SIGKILL, even of a frozen browser', async () => {
    const { worker, browsers, leftovers } = await busyWorker();
    process.kill(browsers()[0].pid, 'SIGSTOP');
    await worker.stop('SIGKILL');
    await expect.poll(leftovers, { timeout: 20_000 }).toEqual([]);
  });

  test('by a program that never calls shutdown()', async () => {
    const { options, leftovers } = confined();
    const site = await serveRoutes({ '/': scripted(`return 'Tea'`) });
    const bin = join(scratchFolder(), 'program.mjs');
    writeFileSync(
      bin,
      `import { ContentAggregator } from '${new URL('../../dist/library.js', import.meta.url)}';
      const aggregator = new ContentAggregator({ render: true, renderConcurrency: 1, allowPrivate: true });
      console.log((await aggregator.fetchAndProcess(['${site.url()}'])).data[0].title);`,
    );
    expect(await start([], { ...options, bin }).ended).toMatchObject({ code: 0, stdout: 'Tea\n' });
    await expect.poll(leftovers, { timeout: 20_000 }).toEqual([]);
  });
});
