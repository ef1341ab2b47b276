// Bundles the workspaces and zod into dist/. Other dependencies stay outside. A dynamic import() is a chunk of its own.
import { cpSync, existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { extname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));

/** Folders whose files, TypeScript aside, are read through `import.meta.url`. All chunks lie directly in dist/. */
const ASSETS = { dashboard: 'apps/aggregator/src/dashboard', lua: 'packages/cluster/src' };

/** What a job runs on a parser thread is a module of its own, which `onThread` finds by the job's name. */
const threads = readdirSync('packages/jobs')
  .map((job) => [`${job}-thread`, `packages/jobs/${job}/thread.ts`])
  .filter(([, file]) => existsSync(file));

rmSync('dist', { recursive: true, force: true });
await build({
  entryPoints: {
    cli: 'apps/cli/src/index.ts',
    library: 'packages/fanfetch/src/index.ts',
    'parser-thread': 'packages/html/src/threads/parser-thread.ts',
    'file-thread': 'packages/storage/src/file-thread.ts',
    'tls-thread': 'packages/http/src/tls-threads/tls-thread.ts',
    ...Object.fromEntries(threads),
  },
  outdir: 'dist',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20.19',
  // Every command needs zod, whose many modules are a fifth of a short run. It stays a dependency for its types.
  external: Object.keys(dependencies).filter((name) => name !== 'zod'),
  logLevel: 'warning',
});
for (const [name, folder] of Object.entries(ASSETS)) {
  const files = readdirSync(folder, { recursive: true }).filter((path) => !['', '.ts'].includes(extname(path)));
  for (const path of files) cpSync(join(folder, path), join('dist', name, path));
}
// unpdf leaves out the character maps that Chinese, Japanese and Korean PDFs name. They are 1 MB of a 37 MB package,
// which is therefore needed only for the build. The folder holds its own licence.
cpSync(new URL('cmaps', import.meta.resolve('pdfjs-dist/package.json')), 'dist/cmaps', { recursive: true });
cpSync(new URL('LICENSE', import.meta.resolve('zod/package.json')), 'dist/zod.LICENSE');
