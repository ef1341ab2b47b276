import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { checkExposure } from '@fanfetch/server';
import type { Command } from 'commander';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { accessFrom } from '../../apps/cli/src/flags/process-flags.ts';
import { createProgram } from '../../apps/cli/src/program.ts';
import { SHUTDOWN_MARGIN_MS } from '../../apps/cli/src/service.ts';
import { ROOT } from '../support/cli.ts';
import { type Container, composeContainers, fanfetchArgs, kubernetesContainers, read } from './containers.ts';

/** Secrets have no flag, and are read straight from the environment. */
const FLAGLESS = readdirSync(join(ROOT, 'dist'))
  .filter((file) => file.endsWith('.js'))
  .flatMap((file) => read(`dist/${file}`).match(/(?<=process\.env\.)FANFETCH_\w+/g) ?? []);

const containers = Object.entries({
  compose: composeContainers(),
  kubernetes: kubernetesContainers({ token: 'sesame', 'redis-password': 'hunter2' }),
}).flatMap(([platform, all]) => all.filter(fanfetchArgs).map((container) => ({ platform, ...container })));

/** Has the real command line parse a container's arguments and environment, and run nothing. Throws at a bad flag. */
function parsed(container: Container) {
  onTestFinished(() => void vi.unstubAllEnvs());
  for (const [name, value] of Object.entries(container.env)) vi.stubEnv(name, value);
  const args = fanfetchArgs(container);
  const program = createProgram();
  const command = program.commands.find((each) => each.name() === args[0]).action(() => {});
  program.parse(args, { from: 'user' });
  return command;
}

function unknown(settings: string[], commands: readonly Command[]) {
  const known = [...commands.flatMap(({ options }) => options.map(({ envVar }) => envVar)), ...FLAGLESS];
  return settings.filter((name) => !known.includes(name));
}

describe.each(containers)('$platform $name', (container) => {
  it('has only flags and settings that its command reads', () => {
    const settings = Object.keys(container.env).filter((name) => name.startsWith('FANFETCH_'));
    expect(unknown(settings, [parsed(container)])).toEqual([]);
  });

  if (container.probe === undefined) return;

  it('listens beyond its own loopback, and is allowed to', () => {
    const flags = parsed(container).opts();
    const listener = { host: flags.host ?? flags.metricsHost, port: 0, ...accessFrom(flags) };
    expect(listener.host).toBe('0.0.0.0');
    expect(() => checkExposure(listener)).not.toThrow();
  });

  it('is not killed before it has had its time to stop', () => {
    expect(container.stopMs).toBeGreaterThan((parsed(container).opts().grace ?? 0) + SHUTDOWN_MARGIN_MS);
  });
});

it.each(['infra/Dockerfile', 'docs/deployment.md', 'docs/operations.md', 'docs/redis.md'])(
  '%s names only real settings',
  (file) => {
    expect(unknown(read(file).match(/\bFANFETCH_[A-Z_]+/g), createProgram().commands)).toEqual([]);
  },
);
