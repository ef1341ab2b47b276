import { availableParallelism, cpus, loadavg, totalmem } from 'node:os';
import { runIsolated } from './open-web/isolated.ts';
import { refuse, settings } from './support/settings.ts';

const OPEN_WEB = ['metadata', 'markdown', 'concurrency', 'bad-hosts', 'scale'];

/** Each runs a suite, most of them by importing it. */
const SUITES: Record<string, () => Promise<unknown>> = {
  ...Object.fromEntries(OPEN_WEB.map((name) => [`web-${name}`, () => runIsolated(name)])),
  metadata: () => import('./metadata.ts'),
  selectors: () => import('./selectors.ts'),
  content: () => import('./content.ts'),
  save: () => import('./save.ts'),
  overhead: () => import('./overhead.ts'),
  latency: () => import('./latency.ts'),
  'start-up': () => import('./start-up.ts'),
  waiting: () => import('./waiting.ts'),
  links: () => import('./links.ts'),
  trending: () => import('./trending.ts'),
  watch: () => import('./watch-memory.ts'),
  scale: () => import('./scale.ts'),
  store: () => import('./store.ts'),
  resume: () => import('./resume.ts'),
  'load-batches': async () => (await import('./load/batches.ts')).compareBatches(20),
  'load-batches-apart': async () => (await import('./load/batches.ts')).compareBatches(2000),
  'load-turnover': () => import('./load/turnover.ts'),
  'load-hosts': () => import('./load/hosts.ts'),
  'load-schedules': async () => (await import('./load/schedules.ts')).compareSchedules('batch'),
  'load-watches': async () => (await import('./load/schedules.ts')).compareSchedules('watch'),
  'load-streams': () => import('./load/streams.ts'),
  'load-workers': () => import('./load/workers.ts'),
};

/** Each stands for the suites whose names open with it. */
const GROUPS = ['web', 'load'];
const membersOf = (group: string) => Object.keys(SUITES).filter((name) => name.startsWith(`${group}-`));
const chosen = settings.suites.flatMap((name) => (GROUPS.includes(name) ? membersOf(name) : name));
const unknown = chosen.find((name) => !(name in SUITES));
if (unknown !== undefined)
  refuse(`"${unknown}" is none of the suites: ${[...Object.keys(SUITES), ...GROUPS].join(', ')}`);

const memory = `${Math.round(totalmem() / 2 ** 30)} GB`;
console.log(`${availableParallelism()} × ${cpus()[0].model}, ${memory}, Node ${process.version}, load ${loadavg()[0]}`);
for (const name of chosen.length > 0 ? chosen : Object.keys(SUITES)) {
  console.log(`\n## ${name}\n`);
  await SUITES[name]();
}
