// `npm run bench`: bundles test/bench, which is TypeScript, and runs it. Arguments go to it.
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { makeReady, ROOT } from './ready.js';

makeReady();
const { build } = await import('esbuild');
const { default: manifest } = await import('../package.json', { with: { type: 'json' } });
// As deep in the checkout as test/support, whose modules find the top from where they lie.
const outdir = join(ROOT, '.cache/bench');
await build({
  entryPoints: { main: join(ROOT, 'test/bench/main.ts'), 'open-web': join(ROOT, 'test/bench/open-web/main.ts') },
  outdir,
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  external: Object.keys({ ...manifest.dependencies, ...manifest.devDependencies }),
  logLevel: 'warning',
});
// The cluster's code reads its scripts from beside the bundle.
cpSync(join(ROOT, 'dist/lua'), join(outdir, 'lua'), { recursive: true });
await import(pathToFileURL(join(outdir, 'main.js')).href);
