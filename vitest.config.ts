import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

const TIMED = 'test/timed/**/*.test.ts';
const MOCKED = '{apps,packages}/**/*.mocked.test.ts';

const shared = {
  testTimeout: 60_000,
  hookTimeout: 120_000,
  unstubEnvs: true,
  // Files share a process, which saves loading the source again for each.
  isolate: false,
  // Many files start several processes. They also wait a lot, so three fit on even the smallest machine.
  maxWorkers: Math.max(3, Math.floor(availableParallelism() / 2)),
};

export default defineConfig({
  test: {
    globalSetup: 'test/support/global-setup.ts',
    projects: [
      {
        test: {
          ...shared,
          name: 'main',
          include: ['{apps,packages}/**/*.test.ts', 'test/**/*.test.ts'],
          // test/package is slow, and in need of the npm registry: see `npm run test:package`.
          exclude: [TIMED, MOCKED, 'test/package/**', '**/node_modules/**'],
        },
      },
      // These replace a module, so each needs a process of its own.
      { test: { ...shared, name: 'mocked', include: [MOCKED], isolate: true } },
      // These measure when requests arrive, so they run last and have the machine to themselves.
      { test: { ...shared, name: 'timed', include: [TIMED], maxWorkers: 1, sequence: { groupOrder: 1 } } },
    ],
  },
});
