// `npm run lint:lua`: runs luacheck on each Lua file joined with its includes, and reports by the original file and line.
// A library is checked by itself as well, so it cannot rely on what its users happen to include.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { build } from 'esbuild';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const SOURCES = 'packages/cluster/src';
/** luacheck's codes for a local that is never read or never set. One user of a library is enough to clear these. */
const UNUSED = /^\(W2[23]1\)|^\(W211\)/;

/** The product's own loader, bundled since Node 20 runs no TypeScript. */
async function importLoader() {
  const entry = join(SOURCES, 'storage/lua-source.ts');
  const define = { 'import.meta.url': JSON.stringify(pathToFileURL(entry)) };
  const options = { entryPoints: [entry], bundle: true, write: false, format: 'esm', platform: 'node', define };
  const [{ contents }] = (await build(options)).outputFiles;
  return import(`data:text/javascript;base64,${Buffer.from(contents).toString('base64')}`);
}

/** Gives luacheck's warnings as [index of the source, line, message]. */
function luacheck(sources) {
  const folder = mkdtempSync(join(tmpdir(), 'fanfetch-lua-'));
  const files = sources.map((_, n) => join(folder, `${n}.lua`));
  for (const [n, source] of sources.entries()) writeFileSync(files[n], source);
  const flags = ['--config', '.luacheckrc', '--formatter', 'plain', '--codes'];
  const { error, status, stdout, stderr } = spawnSync('luacheck', [...flags, ...files], { encoding: 'utf8' });
  rmSync(folder, { recursive: true });
  if (error) throw new Error(`cannot run luacheck (${error.code}); on Debian and Ubuntu, install lua-check`);
  // 1 and 2 stand for warnings and syntax errors, which are in the output.
  if (status === null || status > 2) throw new Error(`luacheck failed: ${stdout}${stderr}`);
  const warnings = [...stdout.matchAll(/^(.*\.lua):(\d+):\d+: (.*)$/gm)];
  return warnings.map(([, file, line, message]) => [Number(basename(file, '.lua')), Number(line), message]);
}

const { luaParts } = await importLoader();
const paths = readdirSync(SOURCES, { recursive: true }).filter((path) => path.endsWith('.lua'));
const problems = new Set();
const joined = paths.map((path) => {
  try {
    return luaParts(path);
  } catch (thrown) {
    problems.add(`${SOURCES}/${path}: ${thrown.message}`);
    return [];
  }
});

const origins = joined.map((parts) =>
  parts.flatMap(({ path, text }) => text.split('\n').map((_, n) => ({ path, line: n + 1 }))),
);
const sources = joined.map((parts) => parts.map(({ text }) => text).join('\n'));
const sightings = new Map();
for (const [source, joinedLine, message] of luacheck(sources)) {
  const { path, line } = origins[source][joinedLine - 1];
  // The generated constants have no file.
  if (path === undefined) continue;
  const problem = `${SOURCES}/${path}:${line}: ${message}`;
  sightings.set(problem, (sightings.get(problem) ?? new Set()).add(source));
  const users = joined.filter((parts) => parts.some((part) => part.path === path)).length;
  if (!UNUSED.test(message) || sightings.get(problem).size === users) problems.add(problem);
}

for (const problem of problems) console.error(problem);
console.log(`${paths.length} Lua files, ${problems.size} problems`);
process.exitCode = problems.size > 0 ? 1 : 0;
