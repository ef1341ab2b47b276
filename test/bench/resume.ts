// What the journal costs a run, and what it takes to resume a million rows of which all but the last are done.
import { equal } from 'node:assert';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, rmSync, statSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { alternate, listFile, measure, owned } from './support/measure.ts';
import { startOrigin } from './support/origin.ts';
import { table, target } from './support/report.ts';
import { FANFETCH, FULL_SPEED, SCRATCH } from './support/settings.ts';

const COST_ROWS = 50_000;
const RESUMED_ROWS = 1_000_000;

const origin = await startOrigin();
const output = join(SCRATCH, 'out');
const run = (list: string, ...flags: string[]) => [...FANFETCH, 'run', list, '--quiet', ...FULL_SPEED, ...flags];

async function journalCost() {
  const list = listFile(origin.urls('small', COST_ROWS));
  const timed = (...flags: string[]) => {
    return async () => {
      rmSync(output, { force: true });
      const { seconds, cpuSeconds } = await measure(run(list, ...flags));
      return { perSecond: COST_ROWS / seconds, cpuUs: (1e6 * cpuSeconds) / COST_ROWS };
    };
  };
  // Stdout goes to a file too, but has no journal.
  const { plain, journaled } = await alternate({ plain: timed(), journaled: timed('--output', output) });
  table(
    ['1 KB pages', 'A second', 'CPU a URL, µs'],
    [
      ['Without a journal', plain.perSecond, plain.cpuUs],
      ['With a journal', journaled.perSecond, journaled.cpuUs],
    ],
  );
  target('speed with a journal, over that without', journaled.perSecond / plain.perSecond, 'at least', 0.9);
  target('CPU with a journal, over that without', journaled.cpuUs / plain.cpuUs, 'at most', 1.1);
}

async function resumeMillion() {
  // The last row is on a host that leaves the first run waiting, and notes when a resumed run asks.
  let askedAt: number | undefined;
  let answering = false;
  const last = createServer((_, response) => {
    askedAt = performance.now();
    if (answering) response.writeHead(200, { 'content-type': 'text/html' }).end('<title>last</title>');
  });
  await once(last.listen(0, '127.0.0.1'), 'listening');
  const lastUrl = `http://127.0.0.1:${(last.address() as AddressInfo).port}/`;
  const list = listFile([...origin.urls('small', RESUMED_ROWS - 1), lastUrl]);
  const [program, ...args] = run(list, '--output', output, '--no-robots', '--timeout', '1h');
  const [journal, saved] = [join(SCRATCH, '.out.journal'), join(SCRATCH, 'saved-journal')];

  const first = owned(spawn(program, args, { stdio: 'inherit' }));
  const sizeOf = () => statSync(journal, { throwIfNoEntry: false })?.size;
  for (let before: number | undefined; askedAt === undefined || before !== sizeOf(); await delay(5000)) {
    equal(first.exitCode, null);
    before = sizeOf();
  }
  first.kill('SIGKILL');
  await once(first, 'exit');
  copyFileSync(journal, saved);
  answering = true;

  const resumed = (format: string) => async () => {
    rmSync(output, { force: true });
    copyFileSync(saved, journal);
    const began = performance.now();
    const { seconds, cpuSeconds, peakMb } = await measure([program, ...args, '--resume', '--format', format]);
    return { fetching: (askedAt - began) / 1000, seconds, cpuSeconds, peakMb };
  };
  const formats = await alternate({ ndjson: resumed('ndjson'), csv: resumed('csv') });
  last.close();
  table(
    [`A journal of ${Math.round(statSync(saved).size / 1e6)} MB`, 'Fetching after, s', 'Done, s', 'CPU, s', 'Peak, MB'],
    Object.entries(formats).map(([name, each]) => [name, each.fetching, each.seconds, each.cpuSeconds, each.peakMb]),
  );
  for (const [name, { fetching, peakMb }] of Object.entries(formats)) {
    target(`${name}: seconds until a million rows are fetching again`, fetching, 'at most', 10);
    target(`${name}: peak memory, MB`, peakMb, 'at most', 600);
  }
}

await journalCost();
await resumeMillion();
origin.stop();
