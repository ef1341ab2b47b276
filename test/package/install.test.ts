import { execFile } from 'node:child_process';
import {
  copyFileSync,
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import manifest from '../../package.json' with { type: 'json' };
import { ndjson, ROOT, start } from '../support/cli.ts';
import { blocksOf, startShell, testSection } from '../support/manual.ts';
import { lines, pdfOf } from '../support/pdf.ts';
import { sharedRedisUrl } from '../support/redis.ts';
import { serve } from '../support/server.ts';

const NODE_LTS = 26;

/** A user's environment: nothing of the npm that runs these tests, and none of the checkout's tools on PATH. */
const USER_ENV = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^(npm_(?!config_)|npm_config_(local_prefix|allow_scripts)|FANFETCH_|INIT_CWD|NODE_ENV)/.test(name),
    ),
  ),
  PATH: process.env.PATH.split(delimiter)
    .filter((folder) => !folder.includes('node_modules'))
    .join(delimiter),
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
  npm_config_fund: 'false',
};

function run(cwd, [program, ...args]) {
  return promisify(execFile)(program, args, { cwd, env: USER_ENV }).catch((error) => {
    throw new Error(`${error.message}\n${error.stdout}`);
  });
}

const outside = mkdtempSync(join(tmpdir(), 'fanfetch-package-'));
const repository = join(outside, 'repository');
const clone = join(outside, 'clone');
afterAll(() => rmSync(outside, { recursive: true, force: true }));

// The working tree is committed to a repository of its own, so that changes are checked before they are committed.
beforeAll(async () => {
  const { stdout } = await run(ROOT, ['git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard']);
  for (const path of stdout.split('\0').filter((path) => path && existsSync(join(ROOT, path)))) {
    cpSync(join(ROOT, path), join(repository, path));
  }
  await run(repository, ['git', 'init']);
  await run(repository, ['git', 'add', '--all']);
  const settings = ['user.name=test', 'user.email=test@example.invalid', 'commit.gpgsign=false'];
  await run(repository, ['git', ...settings.flatMap((setting) => ['-c', setting]), 'commit', '-m', 'Snapshot']);
  await run(outside, ['git', 'clone', repository, clone]);
});

async function install(source, spec) {
  const cwd = join(outside, `from-${source}`);
  mkdirSync(cwd);
  writeFileSync(join(cwd, 'package.json'), JSON.stringify({ private: true, type: 'module' }));
  await run(cwd, ['npm', 'install', '--engine-strict', spec, `@types/node@${manifest.devDependencies['@types/node']}`]);
}

// The installs take most of the time, so they run side by side.
let firstStart;
beforeAll(async () => {
  const tarball = join(outside, `fanfetch-${manifest.version}.tgz`);
  [firstStart] = await Promise.all([
    run(clone, ['npm', 'start', '--silent']),
    run(ROOT, ['npm', 'pack', '--pack-destination', outside]).then(() => install('tarball', tarball)),
    install('git', `git+${pathToFileURL(repository)}`),
  ]);
});

describe('npm start in a fresh clone', () => {
  test('installs, builds and fetches the sample site, with only results on stdout', () => {
    expect(firstStart.stderr).toContain('Installing dependencies');
    const results = ndjson(firstStart.stdout).sort((a, b) => a.index - b.index);
    expect(results.map(({ outcome }) => outcome)).toEqual(Array(6).fill('ok'));
    expect(results.slice(3)).toMatchObject([
      { data: { title: 'Café du Phare' } },
      { finalUrl: expect.stringMatching(/\/tides$/) },
      { attempts: [{ status: 503 }, { status: 200 }] },
    ]);
  });

  test("installs only once, and reads paths from the caller's folder", async () => {
    const site = await serve();
    writeFileSync(join(clone, 'docs/urls.txt'), site.url('/a'));
    const { stdout, stderr } = await run(join(clone, 'docs'), ['npm', 'start', '--silent', '--', 'urls.txt']);
    expect(ndjson(stdout)).toMatchObject([{ data: { title: '/a' } }]);
    expect(stderr).not.toContain('Installing');
  });

  test('leaves npx fanfetch ready, with no build on each call', async () => {
    const builtAt = () => statSync(join(clone, 'dist/cli.js')).mtimeMs;
    const before = builtAt();
    expect((await run(clone, ['npx', '--no', '--', 'fanfetch', '--version'])).stdout).toBe(`${manifest.version}\n`);
    expect(builtAt()).toBe(before);
  });
});

// The second test uses the command that the first one installs.
describe('the command, installed as the manual says', () => {
  const prefix = join(outside, 'global');
  const env = { ...USER_ENV, npm_config_prefix: prefix };

  testSection('README.md', 'Install', async (next) => {
    const cwd = join(outside, 'short-lived-clone');
    await run(outside, ['git', 'clone', repository, cwd]);
    // One file stands for the suite, which CI has already run.
    const firstSteps = next('sh').replace('npm test', 'npm test -- test/project/help.test.ts');
    const tried = await startShell(`set -e\n${firstSteps}`, { cwd, env }).ended;
    expect(tried.code, tried.stderr).toBe(0);
    expect(tried.stdout).toMatch(/Café du Phare.*Test Files.*1 passed/s);

    const installed = await startShell(`set -e\n${next('sh')}`, { cwd, env }).ended;
    expect(installed.code, installed.stderr).toBe(0);
    rmSync(cwd, { recursive: true });
    const site = await serve();
    const { stdout } = await run(outside, [join(prefix, 'bin/fanfetch'), 'run', site.url('/a')]);
    expect(ndjson(stdout)).toMatchObject([{ outcome: 'ok', data: { title: '/a' } }]);
  });

  testSection('docs/tutorial.md', 'The example shop', async (next) => {
    // The argument asks for a free port in place of 8080.
    const shop = startShell(`${next('sh').trim()} 0`, { cwd: outside, env });
    const [origin] = await shop.printed(/http:\S+(?=\n)/);
    const { stdout } = await run(outside, [join(prefix, 'bin/fanfetch'), 'run', origin]);
    expect(ndjson(stdout)).toMatchObject([{ data: { title: 'Tea shop' } }]);
  });
});

describe.each(['tarball', 'git'])('installed from %s', (source) => {
  const cwd = join(outside, `from-${source}`);
  const installed = join(cwd, 'node_modules/fanfetch');

  async function checkCluster(node) {
    const site = await serve();
    const cluster = ['--redis', sharedRedisUrl(), '--namespace', `package-${crypto.randomUUID()}`];
    const options = { cwd, node, bin: join(installed, manifest.bin.fanfetch) };
    start(['worker', '--allow-private', ...cluster], options);
    const aggregator = start(['aggregator', '--port', '0', ...cluster], options);
    const [dashboard] = await aggregator.printed(/http:\/\/127\.0\.0\.1:\d+/);

    const { stdout, stderr } = await start(['run', site.url('/a'), ...cluster], options).ended;
    expect(ndjson(stdout), stderr).toMatchObject([{ outcome: 'ok', data: { title: '/a' } }]);

    const board = await (await fetch(`${dashboard}/queues`)).text();
    const [, script] = /<script[^>]* src="([^"]+)"/.exec(board);
    const response = await fetch(new URL(script, `${dashboard}/queues/`));
    expect([response.status, response.headers.get('content-type')]).toEqual([200, expect.stringContaining('script')]);
    await response.body.cancel();
  }

  async function checkRun(...command) {
    const site = await serve();
    const { stdout } = await run(cwd, [...command, 'run', site.url('/a')]);
    expect(ndjson(stdout)).toMatchObject([{ outcome: 'ok', data: { title: '/a' } }]);
  }

  test('finds its parser thread', async () => {
    const site = await serve();
    const { stdout } = await run(cwd, ['npx', '--no', 'fanfetch', 'run', site.url('/a'), '--field', 'text=p']);
    expect(ndjson(stdout)).toMatchObject([{ data: { text: '/a' } }]);
  });

  test('reads a PDF, with the character map that it names', async () => {
    const site = await serve((_, response) => response.end(pdfOf([lines(['\x93\xfa\x96\x7b'], { font: 'F3' })])));
    const { stdout } = await run(cwd, ['npx', '--no', 'fanfetch', 'run', site.url('/a'), '--text', '--no-robots']);
    expect(ndjson(stdout)).toMatchObject([{ data: { text: '日本' } }]);
  });

  async function checkProgram(node) {
    const site = await serve();
    const { stdout } = await run(cwd, [node, 'consumer.js', site.url('/a'), 'no url']);
    expect(JSON.parse(stdout)).toEqual({ titles: ['/a'], codes: ['invalid_url'], statuses: [200] });
  }

  test('npx fanfetch run fetches a page', () => checkRun('npx', '--no', 'fanfetch'));

  test('a worker fetches, and the aggregator serves Bull Board', () => checkCluster(process.execPath));

  test('has everything that the build makes, asset folders included', () => {
    const list = (root) => readdirSync(join(root, 'dist'), { recursive: true }).sort();
    expect(list(installed)).toEqual(list(ROOT));
  });

  test('a strict TypeScript program compiles and runs', async () => {
    const programs = ['consumer.ts', 'typed-data.ts'];
    for (const name of programs) copyFileSync(join(import.meta.dirname, name), join(cwd, name));
    writeFileSync(join(cwd, 'recipe.ts'), blocksOf('docs/recipes.md').find(({ language }) => language === 'ts').code);
    programs.push('recipe.ts');
    const strict = '--strict --skipLibCheck false --module nodenext --target es2023 --types node'.split(' ');
    await run(cwd, [process.execPath, join(ROOT, 'node_modules/typescript/bin/tsc'), ...strict, ...programs]);
    await checkProgram(process.execPath);
  });

  if (source !== 'tarball') return;
  test(`all of that works on Node ${NODE_LTS}`, async () => {
    const folder = join(outside, 'lts');
    mkdirSync(folder);
    writeFileSync(join(folder, 'package.json'), JSON.stringify({ private: true, allowScripts: { node: true } }));
    await run(folder, ['npm', 'install', `node@${NODE_LTS}`]);
    const node = join(folder, 'node_modules/.bin/node');
    expect((await run(folder, [node, '--version'])).stdout).toMatch(`v${NODE_LTS}.`);

    await checkRun(node, join(installed, manifest.bin.fanfetch));
    await checkCluster(node);
    await checkProgram(node);
  });
});
