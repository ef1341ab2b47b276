import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { UnavailableError } from '@fanfetch/core';
import { expect, test } from 'vitest';
import { scratchFolder } from '../../../test/support/cli.ts';
import { findOnPath, findRedisServer } from './find.ts';

/** A machine whose PATH holds only these shell scripts and the few tools they use. */
function machine(programs) {
  const bin = scratchFolder();
  for (const [name, body] of Object.entries(programs)) {
    writeFileSync(join(bin, name), `#!/bin/sh\n${body}\n`, { mode: 0o755 });
  }
  for (const tool of ['mkdir', 'cp', 'chmod']) symlinkSync(findOnPath(tool), join(bin, tool));
  return { PATH: bin, FANFETCH_CACHE_DIR: scratchFolder() };
}

/** Stands in for an apt with empty lists. test/package/redis.test.ts does all this with the real one. */
const DEBIAN = {
  'apt-get': `
    for arg; do case $arg in Dir::Cache::Archives=*) archives=\${arg#*=};; Dir::State::Lists=*) lists=\${arg#*=};; esac; done
    [ -n "$lists" ] || exit 100
    case "$*" in *update) echo update >> "$FANFETCH_CACHE_DIR/calls"; exit;; esac
    printf '#!/bin/sh\\necho unpacked "$@"' > "$archives/redis-server_7_all.deb"
    cp "$archives/redis-server_7_all.deb" "$archives/redis-tools_7_all.deb"`,
  'dpkg-deb': 'mkdir -p "$3/usr/bin" && cp "$2" "$3/usr/bin/redis-server" && chmod +x "$3/usr/bin/redis-server"',
};

const output = (binary) => spawnSync(binary, ['two words'], { encoding: 'utf8' }).stdout;

test('prefers the one on PATH', async () => {
  const env = machine({ ...DEBIAN, 'redis-server': '' });
  expect(await findRedisServer({ env })).toBe(join(env.PATH, 'redis-server'));
  expect(readdirSync(env.FANFETCH_CACHE_DIR)).toEqual([]);
});

test('says what to install where there is no apt', async () => {
  const error = await findRedisServer({ env: machine({}) }).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(UnavailableError);
  expect(error.message).toContain('brew install redis');
});

test('downloads once', async () => {
  const env = machine(DEBIAN);
  await findRedisServer({ env });
  expect(output(await findRedisServer({ env }))).toBe('unpacked two words\n');
  expect(readFileSync(join(env.FANFETCH_CACHE_DIR, 'calls'), 'utf8')).toBe('update\n');
});

test('uses lists of its own when apt succeeds without a download, as it does for an installed package', async () => {
  const env = machine({ ...DEBIAN, 'apt-get': DEBIAN['apt-get'].replace('exit 100', 'exit 0') });
  expect(output(await findRedisServer({ env }))).toBe('unpacked two words\n');
});

test('replaces a copy that no longer runs', async () => {
  const env = machine(DEBIAN);
  mkdirSync(join(env.FANFETCH_CACHE_DIR, `redis-${process.arch}/usr`), { recursive: true });
  expect(output(await findRedisServer({ env }))).toBe('unpacked two words\n');
});

test("gives apt's reason when the download fails, and leaves nothing behind", async () => {
  const env = machine({ ...DEBIAN, 'apt-get': 'echo "E: no route to the mirror" >&2; exit 100' });
  await expect(findRedisServer({ env })).rejects.toThrow(/apt install redis-server.*failed: apt-get: E: no route/);
  expect(readdirSync(env.FANFETCH_CACHE_DIR)).toEqual([]);
});
