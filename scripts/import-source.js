// Node 20 runs no TypeScript, so a script that needs something of the source bundles it first.
import { mkdirSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { ROOT } from './ready.js';

const { dependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));

/** Imports a module with this text, whose own imports are resolved from the repository's root. */
export async function importSource(contents) {
  // The bundle must lie inside the checkout to find the dependencies.
  mkdirSync(join(ROOT, 'dist'), { recursive: true });
  const folder = mkdtempSync(join(ROOT, 'dist/source-'));
  try {
    await build({
      stdin: { contents, resolveDir: ROOT },
      outdir: folder,
      bundle: true,
      splitting: true,
      format: 'esm',
      platform: 'node',
      logLevel: 'warning',
      external: Object.keys(dependencies),
    });
    return await import(pathToFileURL(join(folder, 'stdin.js')).href);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
