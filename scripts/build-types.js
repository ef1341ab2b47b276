// Writes the library's type declarations to dist/types. The workspaces are bundled rather than published, so every
// `@fanfetch/NAME` in a declaration becomes a relative path. Declarations that the library never reaches are left out.
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, posix, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { importSource } from './import-source.js';

const ENTRY = 'packages/fanfetch/src/index';
const OUTPUT = 'dist/types';
const OWN_IMPORT = /(\bfrom |\bimport[( ])(["'])(\.{1,2}\/[^"']+|@fanfetch\/[^"']+)\2/g;

const OPTION = /^( +)(\w+): (?:import\([^)]*\)\.)?Option</gm;

const { describeDefault, OPTIONS } = await importSource(`
  export { describeDefault } from '@fanfetch/core';
  export { OPTIONS } from '@fanfetch/jobs';`);

/** Puts each option's help above its type, where an editor shows it. */
function withHelp(declarations) {
  return declarations.replace(OPTION, (line, indent, name) => {
    const { help, ...option } = OPTIONS.declarations[name];
    const fallback = describeDefault(option);
    return `${indent}/** ${help}${fallback && ` (default: ${fallback})`} */\n${line}`;
  });
}

/** The module that a specifier names, as a path from the root without its extension. */
function resolveModule(specifier, importer) {
  if (specifier.startsWith('.')) return posix.join(posix.dirname(importer), specifier).replace(/\.[jt]s$/, '');
  return relative('', fileURLToPath(import.meta.resolve(specifier)))
    .replaceAll(sep, '/')
    .replace(/\.ts$/, '');
}

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const emitted = mkdtempSync(join(tmpdir(), 'fanfetch-types-'));
try {
  const emit = '--noEmit false --noCheck --declaration --emitDeclarationOnly --rootDir .'.split(' ');
  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', ...emit, '--outDir', emitted], {
    stdio: ['ignore', 2, 2],
  });

  rmSync(OUTPUT, { recursive: true, force: true });
  const modules = new Set([ENTRY]);
  for (const module of modules) {
    const folder = posix.dirname(module);
    const text = readFileSync(join(emitted, `${module}.d.ts`), 'utf8').replace(OWN_IMPORT, (_, lead, __, specifier) => {
      const target = resolveModule(specifier, module);
      modules.add(target);
      return `${lead}'${posix.relative(folder, target).replace(/^(?!\.)/, './')}.js'`;
    });
    mkdirSync(join(OUTPUT, folder), { recursive: true });
    writeFileSync(join(OUTPUT, `${module}.d.ts`), withHelp(text));
  }
} finally {
  rmSync(emitted, { recursive: true, force: true });
}
