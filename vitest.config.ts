import { mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { defineConfig } from 'vitest/config';
import { BaseSequencer, type TestSpecification } from 'vitest/node';

const UNIT = '{apps,packages}/**/*.test.ts';
/** Unit tests that need Redis, a browser or seconds of CPU. `npm run test:quick` leaves them out. */
const SLOW = '{apps,packages}/**/*.slow.test.ts';
/** Unit tests that replace a module, and so need a process each. */
const MOCKED = '{apps,packages}/**/*.mocked.test.ts';
/** These measure when requests arrive: see `npm run test:timed`. */
const TIMED = 'test/timed/**/*.test.ts';
/** The timed tests that keep a core and Redis busy. */
const BACKLOG = 'test/timed/backlog.test.ts';
/** These wait out outages and leases: see `npm run test:faults`. */
const FAULTS = 'test/faults/**/*.test.ts';
/** These drive Chromium: see `npm run test:browser`. */
const BROWSER = ['test/browser/**/*.test.ts', 'packages/browser/**/*.slow.test.ts'];
/** These need Ceph: see `npm run test:s3`. */
const S3 = 'test/s3/**/*.test.ts';
/** These need the npm registry: see `npm run test:package`. */
const PACKAGE = 'test/package/**';

/** Starts the long files first, so that the quick ones fill the end of the run and no core waits for a late starter. */
class LongFilesFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]) {
    const isQuick = ({ moduleId }: TestSpecification) =>
      Number(!moduleId.startsWith(`${this.ctx.config.root}/test/`) && !moduleId.endsWith('.slow.test.ts'));
    return (await super.sort(files)).sort((a, b) => isQuick(a) - isQuick(b));
  }
}

/** A folder in which the projects of one run share compiled modules. A kept one could name files that have since moved. */
function moduleCache() {
  const folder = mkdtempSync(join(tmpdir(), 'fanfetch-modules-'));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  return { fsModuleCache: true, fsModuleCachePath: folder };
}

export default defineConfig(({ mode }) => {
  const quick = mode === 'quick';
  const shared = {
    testTimeout: 60_000,
    hookTimeout: 120_000,
    unstubEnvs: true,
    // Services in the test's process read the proxy variables, and must reach the test's servers directly.
    env: { no_proxy: '127.0.0.1,localhost' },
    // Files share a process, which saves loading the source again for each.
    isolate: false,
    // End-to-end files wait about half of the time, so it takes four to keep two cores busy.
    maxWorkers: Math.max(quick ? 2 : 4, Math.floor(availableParallelism() / 2)),
    exclude: ['**/node_modules/**'],
    experimental: moduleCache(),
  };
  const mocked = { ...shared, name: 'mocked', include: [MOCKED], isolate: true };
  if (quick) {
    const unit = { ...shared, name: 'unit', include: [UNIT], exclude: [...shared.exclude, SLOW, MOCKED] };
    return { test: { projects: [{ test: unit }, { test: mocked }] } };
  }

  const globalSetup = 'test/support/global-setup.ts';
  if (mode === 'faults') return { test: { ...shared, globalSetup, include: [FAULTS] } };
  if (mode === 'browser') return { test: { ...shared, globalSetup, include: BROWSER } };
  if (mode === 's3') return { test: { ...shared, globalSetup: [globalSetup, 'test/support/ceph.ts'], include: [S3] } };

  if (mode === 'timed') {
    // A busy machine bunches requests, so each of these files gets a core, and the backlog runs alone.
    const timed = {
      ...shared,
      name: 'timed',
      include: [TIMED],
      exclude: [BACKLOG],
      setupFiles: 'test/timed/warm-up.ts',
      maxWorkers: Math.min(availableParallelism(), 4),
    };
    const backlog = { ...shared, name: 'backlog', include: [BACKLOG], sequence: { groupOrder: 1 } };
    return { test: { globalSetup, projects: [{ test: timed }, { test: backlog }] } };
  }

  const exclude = [...shared.exclude, TIMED, MOCKED, FAULTS, ...BROWSER, S3, PACKAGE];
  const main = { ...shared, name: 'main', include: [UNIT, 'test/**/*.test.ts'], exclude };
  const projects = [{ test: main }, { test: mocked }];
  return { test: { globalSetup, sequence: { sequencer: LongFilesFirst }, projects } };
});
