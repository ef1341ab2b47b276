import { availableParallelism, cpus, loadavg, totalmem } from 'node:os';
import { refuse, settings } from './support/settings.ts';

/** Importing a suite runs it. */
const SUITES: Record<string, () => Promise<unknown>> = {
  metadata: () => import('./metadata.ts'),
  selectors: () => import('./selectors.ts'),
  overhead: () => import('./overhead.ts'),
  latency: () => import('./latency.ts'),
  'start-up': () => import('./start-up.ts'),
  waiting: () => import('./waiting.ts'),
  links: () => import('./links.ts'),
  trending: () => import('./trending.ts'),
  watch: () => import('./watch-memory.ts'),
  scale: () => import('./scale.ts'),
};

const unknown = settings.suites.find((name) => !(name in SUITES));
if (unknown !== undefined) refuse(`"${unknown}" is none of the suites: ${Object.keys(SUITES).join(', ')}`);

const memory = `${Math.round(totalmem() / 2 ** 30)} GB`;
console.log(`${availableParallelism()} × ${cpus()[0].model}, ${memory}, Node ${process.version}, load ${loadavg()[0]}`);
for (const name of settings.suites.length > 0 ? settings.suites : Object.keys(SUITES)) {
  console.log(`\n## ${name}\n`);
  await SUITES[name]();
}
