// Runs containers' own commands, environments and probes as local processes. Only ports and /store are changed.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync } from 'node:fs';
import { basename, delimiter, dirname, join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { type LaunchOptions, ROOT, scratchFolder, start, until } from '../support/cli.ts';
import { freePort, redisBinary } from '../support/redis.ts';
import { type Container, fanfetchArgs } from './containers.ts';

const START_MS = 90_000;

/** Starts the container named `redis`, and waits until its probe passes. All ends with the running test. */
export async function startStack(containers: Container[]) {
  const named = (name: string) => containers.find((container) => container.name === name);
  const redis = await runRedis(named('redis'));
  await until(redis.isReady);
  const store = scratchFolder();

  /** One replica, on a port of its own. With `args`, another command in its environment, as with `exec`. */
  async function run(name: string, options: LaunchOptions & { args?: string[] } = {}) {
    const container = named(name);
    const port = await freePort();
    const localize = (text: string) =>
      text
        .replace('0.0.0.0', '127.0.0.1')
        .replace(/\b(?:3000|9464)\b/, String(port))
        .replace(/^\/store$/, store)
        .replace(/\bredis:6379$/, `127.0.0.1:${redis.port}`);
    const env = Object.fromEntries(Object.entries(container.env).map(([key, value]) => [key, localize(value)]));
    const args = options.args ?? fanfetchArgs(container).map(localize);
    const launched = start(args, { ...options, env: { ...env, ...options.env } });
    const url = `http://127.0.0.1:${port}`;
    const { probe } = container;
    const isReady = async () =>
      typeof probe === 'string' ? (await fetch(url + probe)).ok : succeeds(probe.map(localize), process.env);
    return { ...launched, url, isReady };
  }

  async function up(name: string, options?: LaunchOptions) {
    const service = await run(name, options);
    const ready = /"(?:worker|aggregator) ready"/;
    // Several start at once, which takes long on a busy machine.
    await until(() => ready.test(service.output.stderr) || service.child.exitCode !== null, START_MS);
    expect(service.output.stderr).toMatch(ready);
    return service;
  }

  return { redis, store, run, up };
}

async function runRedis(container: Container) {
  const port = await freePort();
  const env = { ...process.env, ...container.env, ...redisTools(await redisBinary()) };
  const [program, config, ...flags] = container.argv;
  const local = ['--bind', '127.0.0.1', '--port', String(port), '--dir', scratchFolder()];
  const child = spawn(program, [join(ROOT, 'infra', basename(config)), ...flags, ...local], { env, stdio: 'ignore' });
  const ended = once(child, 'close');
  async function stop() {
    child.kill();
    await ended;
  }
  onTestFinished(stop);
  const [client, ...command] = container.probe;
  return { port, stop, isReady: () => succeeds([client, '-p', String(port), ...command], env) };
}

/** The environment that finds redis-server and redis-cli, also in an unpacked copy of the distribution's. */
function redisTools(binary: string) {
  const root = dirname(binary);
  const lib = join(root, 'usr/lib');
  const libraries = existsSync(lib) ? readdirSync(lib).map((folder) => join(lib, folder)) : [];
  return {
    PATH: [root, join(root, 'usr/bin'), process.env.PATH].join(delimiter),
    LD_LIBRARY_PATH: libraries.join(delimiter),
  };
}

function succeeds([program, ...args]: string[], env: NodeJS.ProcessEnv) {
  return new Promise<boolean>((resolve) => execFile(program, args, { env }, (error) => resolve(error === null)));
}
