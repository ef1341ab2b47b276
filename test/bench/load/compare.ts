import { table, target } from '../support/report.ts';
import { settings } from '../support/settings.ts';
import { type Sample, type Service, withService } from './service.ts';

const SCRIPTS_SHOWN = 6;

const LABELS = {
  perSecond: 'URLs a second',
  redisMs: 'Redis CPU a URL, ms',
  commands: 'Redis commands a URL',
  workerMs: 'Worker CPU a URL, ms',
  aggregatorMs: 'Aggregator CPU a URL, ms',
  slowestAnswerMs: 'Slowest poll or scrape, ms',
};

/**
 * Runs each size on a cluster of its own, and prints them side by side. There is one round unless `--rounds` asks for
 * more; a size is then shown by the round with its median Redis CPU.
 */
export async function compare<Measured extends Sample>(
  what: string,
  sizes: number[],
  run: (service: Service, size: number) => Promise<Measured>,
) {
  const rounds = sizes.map((): Measured[] => []);
  for (let round = 0; round < (settings.rounds ?? 1); round++) {
    for (const [n, size] of sizes.entries()) rounds[n].push(await withService((service) => run(service, size)));
  }
  const samples = rounds.map((all) => all.sort((a, b) => a.redisMs - b.redisMs)[all.length >> 1]);

  const dearest = [...samples.at(-1).scripts].sort(([, a], [, b]) => b - a).slice(0, SCRIPTS_SHOWN);
  table(
    [what, ...sizes.map((size) => size.toLocaleString('en'))],
    [
      ...Object.entries(LABELS).map(([key, label]) => [label, ...samples.map((sample) => sample[key])]),
      ['Longest script call', ...samples.map(({ longest }) => `${longest.ms.toFixed(1)} ms, ${longest.script}`)],
      ...dearest.map(([script]) => [
        `ms a URL in ${script}`,
        ...samples.map(({ scripts }) => scripts.get(script) ?? 0),
      ]),
    ],
  );
  return samples;
}

/** The targets for a usual size and ten times that. */
export function growthTargets([usual, tenfold]: Sample[]) {
  target('Redis CPU a URL, tenfold over usual,', tenfold.redisMs / usual.redisMs, 'at most', 1.5);
  const { script, ms } = usual.longest.ms > tenfold.longest.ms ? usual.longest : tenfold.longest;
  target(`the longest script call in ms (${script})`, ms, 'at most', 50);
}
