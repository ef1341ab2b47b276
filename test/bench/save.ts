// `run --save` against `curl --parallel`: many small files of many hosts, from the start of the process to its end.
import { strictEqual } from 'node:assert';
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { findOnPath } from '@fanfetch/redis-server';
import { filesIn } from '../support/saving.ts';
import { alternate, listFile, measure } from './support/measure.ts';
import { startOrigin } from './support/origin.ts';
import { table, target } from './support/report.ts';
import { CONCURRENCY, FANFETCH, FULL_SPEED, refuse, SCRATCH } from './support/settings.ts';

const [FILES, HOSTS] = [20_000, 200];

const curl = findOnPath('curl') ?? refuse('this suite needs curl');
const origin = await startOrigin({ hosts: HOSTS, preferNginx: true });
const { urls, content } = origin.files(FILES);

/** Each round gets a new folder, which must then hold every file whole and nothing else. */
async function saveWith(command: (folder: string) => string[]) {
  const folder = mkdtempSync(join(SCRATCH, 'saved-'));
  // What the round before left to write must not be done in this one's time.
  execFileSync('sync');
  const { seconds, cpuSeconds, peakMb } = await measure(command(folder));
  const files = filesIn(folder);
  strictEqual(files.length, FILES);
  strictEqual(files.filter((file) => readFileSync(join(folder, file)).equals(content)).length, FILES);
  // The files are emptied and not deleted, since ext4 is slow to make new ones beside inodes that were just freed.
  for (const file of files) truncateSync(join(folder, file));
  return { seconds, cpuSeconds, peakMb };
}

/** curl gets the same layout: a folder for each host. */
function curlCommand(folder: string) {
  const config = join(SCRATCH, 'curl.conf');
  const entry = ({ href, port, pathname }: URL) => `url = "${href}"\noutput = "${folder}/${port}${pathname}"\n`;
  writeFileSync(config, urls.map((url) => entry(new URL(url))).join(''));
  const flags = `--parallel --parallel-max ${CONCURRENCY} --no-progress-meter --fail --create-dirs --config`;
  return [curl, ...flags.split(' '), config];
}

const costs = await alternate({
  fanfetch: () => saveWith((folder) => [...FANFETCH, 'run', listFile(urls), '-q', ...FULL_SPEED, '--save', folder]),
  'curl --parallel': () => saveWith(curlCommand),
});
origin.stop();

console.log(`${FILES} files of ${content.length / 1000} KB on ${HOSTS} hosts, from ${origin.server}\n`);
table(
  ['', 'Seconds', 'Files a second', 'CPU, s', 'Peak memory, MB'],
  Object.entries(costs).map(([name, { seconds, cpuSeconds, peakMb }]) => [
    name,
    seconds,
    FILES / seconds,
    cpuSeconds,
    peakMb,
  ]),
);
target('the speed over curl', costs['curl --parallel'].seconds / costs.fanfetch.seconds, 'at least', 0.7);
