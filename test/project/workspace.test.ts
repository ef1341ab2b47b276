import { execFileSync, spawnSync } from 'node:child_process';
import { copyFileSync, readFileSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { VERSION } from '@fanfetch/core';
import { describe, expect, test } from 'vitest';
import { isBuilt, isInstalled } from '../../scripts/ready.js';
import { folderWith, ROOT } from '../support/cli.ts';

test("core's VERSION is the package's", () => {
  expect(VERSION).toBe(JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8')).version);
});

test('the linter refuses imports that point the wrong way, and no others', () => {
  const allowed = {
    'apps/a/src/app.ts': "export { x } from '@fanfetch/worker';",
    'apps/a/src/package.ts': "export { x } from '@fanfetch/http';",
    'apps/a/src/job.ts': "export { x } from '@fanfetch/jobs/links';",
    'packages/cluster/src/part.ts': "export { x } from '@fanfetch/http';",
    'packages/fanfetch/src/engine.ts': "export { x } from '@fanfetch/cluster';",
    'packages/jobs/j/part.ts': "export { x } from '@fanfetch/html/tree';",
    'packages/jobs/j/sibling.ts': "export { x } from '../crawl/scope.ts';",
    'packages/p/src/core.ts': "export { x } from '@fanfetch/core';",
    'packages/p/src/deep/own.ts': "export { x } from '../core.ts';",
    'packages/p/src/any.test.ts': "export { x } from '@fanfetch/http';",
  };
  const refused = {
    'apps/a/src/inside.ts': "export { x } from '@fanfetch/core/src/url.ts';",
    'apps/a/src/relative.ts': "export { x } from '../../../packages/core/src/index.ts';",
    'apps/a/src/support.ts': "export { x } from '../../../test/support/server.ts';",
    'packages/cluster/src/job.ts': "import { x } from '@fanfetch/jobs/watch';",
    'packages/cluster/src/relative.ts': "import { x } from '../../jobs/watch/state.ts';",
    'packages/core/src/part.ts': "import { x } from '@fanfetch/html';",
    'packages/fanfetch/src/app.ts': "import { x } from '@fanfetch/producer';",
    'packages/jobs/j/engine.ts': "import { x } from '@fanfetch/local';",
    'packages/jobs/j/library.ts': "import { x } from '@fanfetch/library/engine';",
    'packages/local/src/engine.ts': "import { x } from '@fanfetch/cluster';",
    'packages/p/src/app.ts': "import '@fanfetch/cli';",
    'packages/p/src/dynamic.ts': "await import('@fanfetch/jobs');",
    'packages/p/src/engine.ts': "import { x } from '@fanfetch/local';",
    'packages/p/src/relative.ts': "export * from '../../http/src/index.ts';",
    'packages/p/src/type.ts': "import type { X } from '@fanfetch/jobs';",
  };
  const cwd = folderWith({ ...allowed, ...refused, '.gitignore': 'dist' });
  copyFileSync(join(ROOT, 'biome.json'), join(cwd, 'biome.json'));

  const biome = join(ROOT, 'node_modules/@biomejs/biome/bin/biome');
  const { status, stdout } = spawnSync(process.execPath, [biome, 'lint', '--reporter=github'], {
    cwd,
    encoding: 'utf8',
  });
  const flagged = [...stdout.matchAll(/noRestrictedImports,file=([^,]+)/g)].map(([, file]) =>
    file.replace(`${cwd}/`, ''),
  );
  expect(flagged.sort()).toEqual(Object.keys(refused));
  expect(status).toBe(1);
});

test('a checkout has LF line ends, although git is set to write CRLF', () => {
  const [launcher, attributes] = ['bin/fanfetch.js', '.gitattributes'].map((path) =>
    readFileSync(join(ROOT, path), 'utf8'),
  );
  const cwd = folderWith({ 'fanfetch.js': launcher, '.gitattributes': attributes });
  const git = (...args) => execFileSync('git', ['-c', 'core.autocrlf=true', ...args], { cwd, stdio: 'pipe' });
  git('init');
  git('add', '.');
  git('checkout-index', '--all', '--prefix=copy/');
  expect(readFileSync(join(cwd, 'copy/fanfetch.js'), 'utf8')).toMatch(/^#!\/usr\/bin\/env node\n/);
});

describe('npm start and npm test', () => {
  const locked = { '': {}, 'node_modules/a': { version: '2.0.0' }, 'node_modules/b': { version: '1', optional: true } };

  test.each([
    ['nothing', undefined, false],
    ['an older version', { 'node_modules/a': { version: '1.0.0' } }, false],
    ['only other packages', { 'node_modules/c': { version: '2.0.0' } }, false],
    ["all but another platform's package", { 'node_modules/a': { version: '2.0.0' } }, true],
  ])('know whether to install when node_modules holds %s', (_, packages, expected) => {
    const record = packages && { 'node_modules/.package-lock.json': { packages } };
    expect(isInstalled(folderWith({ 'package-lock.json': { packages: locked }, ...record }))).toBe(expected);
  });

  test.each([
    ['a source changes', (root) => writeFileSync(join(root, 'apps/a/x.ts'), 'changed')],
    ['a source is deleted', (root) => rmSync(join(root, 'packages/p/x.lua'))],
    ['the build is gone', (root) => rmSync(join(root, 'dist/cli.js'))],
  ])('build again when %s', (_, change) => {
    const root = folderWith({ 'apps/a/x.ts': '', 'packages/p/x.lua': '', 'dist/cli.js': '' });
    for (const path of ['apps/a', 'apps/a/x.ts', 'packages/p', 'packages/p/x.lua']) utimesSync(join(root, path), 1, 1);
    utimesSync(join(root, 'dist/cli.js'), 2, 2);
    expect(isBuilt(root)).toBe(true);
    change(root);
    expect(isBuilt(root)).toBe(false);
  });
});
