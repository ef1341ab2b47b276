import { execFile } from 'node:child_process';
import { mkdtemp, readdir, rename, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { makeFolder } from '@fanfetch/storage';

const STEP_TIMEOUT_MS = 180_000;

/** A script that runs the unpacked server with its own libraries, wherever its folder is moved. */
const LAUNCHER = `#!/bin/sh
root=$(cd "\${0%/*}" && pwd)
for folder in "$root"/usr/lib/*-linux-* "$root"/lib/*-linux-*; do
  export LD_LIBRARY_PATH="$folder\${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}"
done
exec "$root/usr/bin/redis-server" "$@"
`;

/**
 * An apt configuration that turns off the hooks of `apt-get update`. They write to the system's folders, whatever
 * folders apt itself is given.
 */
const NO_HOOKS = ['Pre-Invoke', 'Post-Invoke', 'Post-Invoke-Success']
  .map((hook) => `#clear APT::Update::${hook};\n`)
  .join('');

/**
 * Unpacks the distribution's Redis, and the libraries that this machine lacks for it, into `target`, unless a working
 * copy is there. It needs no root and writes nowhere else. The copy is made aside and renamed into place, so that
 * processes which race see a whole one or none.
 */
export async function unpackRedis(
  target: string,
  env: NodeJS.ProcessEnv,
  onDownload?: (folder: string) => void,
): Promise<string> {
  const launcher = join(target, 'redis-server');
  if (await runs(launcher)) return launcher;

  onDownload?.(target);
  makeFolder(dirname(target));
  const staging = await mkdtemp(`${target}-partial-`);
  try {
    const root = join(staging, 'root');
    await extractPackages(['redis-server', 'redis-tools'], root, staging, env);
    await writeFile(join(root, 'redis-server'), LAUNCHER, { mode: 0o755 });
    await run(join(root, 'redis-server'), ['--version']);
    await rename(root, target).catch(async () => {
      if (await runs(launcher)) return;
      // Replace a target that does not run. It is no other process's fresh copy, but one that a system upgrade broke.
      await rename(target, join(staging, 'broken'));
      await rename(root, target);
    });
    return launcher;
  } finally {
    await rm(staging, { recursive: true, force: true });
  }
}

/** Extracts Debian packages, and those of their dependencies that this machine lacks, under `root`. */
export async function extractPackages(
  packages: string[],
  root: string,
  staging: string,
  env: NodeJS.ProcessEnv,
): Promise<void> {
  for (const archive of await download(packages, staging, env))
    await run('dpkg-deb', ['--extract', archive, root], env);
}

/**
 * Downloads packages with apt, which resolves dependencies and checks signatures. Returns the paths of the .deb files.
 */
async function download(packages: string[], staging: string, env: NodeJS.ProcessEnv): Promise<string[]> {
  const archives = join(staging, 'archives');
  const lists = join(staging, 'lists');
  const config = join(staging, 'apt.conf');
  for (const folder of [archives, lists]) makeFolder(join(folder, 'partial'));
  await writeFile(config, NO_HOOKS);

  const settings = [
    `Dir::Cache=${staging}`,
    `Dir::Cache::Archives=${archives}`,
    `Dir::Log=${staging}`,
    `Dir::State::extended_states=${join(staging, 'extended_states')}`,
    'Debug::NoLocking=true',
    'Acquire::Languages=none',
  ];
  const apt = (...args: string[]): Promise<void> =>
    run('apt-get', ['-qq', '-c', config, ...settings.flatMap((setting) => ['-o', setting]), ...args], env);

  async function fetchWith(...options: string[]): Promise<string[]> {
    await apt(...options, 'install', '--download-only', '--reinstall', '--no-install-recommends', ...packages);
    const files = (await readdir(archives)).filter((name) => name.endsWith('.deb'));
    // apt succeeds without a download for a package that is installed, but in none of its lists.
    const missing = packages.find((name) => !files.some((file) => file.startsWith(`${name}_`)));
    if (missing !== undefined) throw new Error(`apt-get: found no download of ${missing}`);
    return files.map((name) => join(archives, name));
  }

  try {
    return await fetchWith();
  } catch {
    // Retry with fresh package lists of our own. The system's may be empty, as in most containers, or name versions
    // that the mirror has dropped.
    const ownLists = ['-o', `Dir::State::Lists=${lists}`];
    // Go on if the update fails: one broken third-party source fails it, yet leaves the lists that matter.
    const updateFailure: unknown = await apt(...ownLists, 'update').catch((error: unknown) => error);
    return fetchWith(...ownLists).catch((error: unknown) => {
      throw updateFailure ?? error;
    });
  }
}

function runs(launcher: string): Promise<boolean> {
  return run(launcher, ['--version']).then(
    () => true,
    () => false,
  );
}

/** Runs a program. If it fails, rejects with the last line of its stderr. */
function run(program: string, args: string[], env?: NodeJS.ProcessEnv): Promise<void> {
  return new Promise((resolve, reject) => {
    execFile(program, args, { env, timeout: STEP_TIMEOUT_MS }, (cause, _stdout, stderr) => {
      if (cause === null) resolve();
      else reject(new Error(`${program}: ${stderr.trim().split('\n').at(-1) || cause.message}`, { cause }));
    });
  });
}
