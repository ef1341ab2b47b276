import { execFile } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { apiAt } from '../support/api.ts';
import { ROOT } from '../support/cli.ts';
import { launchCluster, type TestCluster } from '../support/cluster.ts';
import { serve } from '../support/server.ts';

const project = mkdtempSync(join(tmpdir(), 'fanfetch-client-'));
let cluster: TestCluster;
let document;

/** Runs a program in the project, without the settings that `npm run` has put in the environment for this checkout. */
async function run(program: string, ...args: string[]) {
  const env = Object.entries(process.env).filter(([name]) => !/^npm_config_(local_prefix|allow_scripts)/.test(name));
  const running = promisify(execFile)(program, args, { cwd: project, env: Object.fromEntries(env) });
  const { stdout } = await running.catch((error) => {
    throw new Error(`${error.message}\n${error.stdout}`);
  });
  return stdout;
}

beforeAll(async () => {
  cpSync(join(import.meta.dirname, 'client'), project, { recursive: true });
  await run('npm', 'install', '--include=dev', '--engine-strict', '--ignore-scripts', '--prefer-offline', '--no-audit');
  cluster = await launchCluster();
  document = await apiAt(cluster.aggregator.url).get('/openapi.json');
  writeFileSync(join(project, 'openapi.json'), JSON.stringify(document));
});
afterAll(async () => {
  await cluster?.stop();
  rmSync(project, { recursive: true, force: true });
});

test('/openapi.json is valid OpenAPI 3.1', async () => {
  const verdict = await run('npx', '--no', 'validate-api', 'openapi.json');
  expect(JSON.parse(verdict)).toEqual({ valid: true });
});

test('a client generated from /openapi.json compiles and calls every route', async () => {
  const source = readFileSync(join(project, 'program.ts'), 'utf8');
  for (const [path, methods] of Object.entries(document.paths)) {
    for (const method of Object.keys(methods)) expect(source).toContain(`client.${method.toUpperCase()}('${path}'`);
  }
  await run('npx', '--no', 'openapi-typescript', 'openapi.json', '--output', 'schema.d.ts');
  const strict = '--strict --noUncheckedIndexedAccess --module nodenext --target es2023'.split(' ');
  await run(process.execPath, join(ROOT, 'node_modules/typescript/bin/tsc'), ...strict, 'program.ts');

  const site = await serve();
  await cluster.submit([site.url()], ['--cron', '0 0 1 1 *', '--id', 'yearly']);
  await cluster.command(['watch', site.url(), '--cron', '0 0 1 1 *', '--id', 'shop']);
  const call = `callEveryRoute(...${JSON.stringify([cluster.aggregator.url, site.url('/a'), 'yearly', 'shop'])})`;
  const script = `import { callEveryRoute } from './program.js'; console.log(JSON.stringify(await ${call}))`;
  expect(JSON.parse(await run(process.execPath, '--input-type=module', '-e', script))).toEqual({
    ended: true,
    results: ['0 ok', '1 invalid_url'],
    next: null,
    counts: [2, 1, 1, 0],
    states: ['COMPLETED'],
    waiting: [],
    done: 1,
    roles: ['aggregator', 'worker'],
    cadences: ['0 0 1 1 *', '0 0 1 1 *'],
    stopped: false,
    retried: 1,
    deletions: [204, 204],
    notices: [],
    watched: [[0, null]],
    field: 'options.retries',
    health: ['ok', 'ok'],
    hasMetrics: true,
    openapi: '3.1.0',
  });
});
