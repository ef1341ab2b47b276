import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { UnavailableError } from '@fanfetch/core';
import { Redis } from 'ioredis';
import { expect, onTestFinished, test } from 'vitest';
import { ROOT, scratchFolder } from '../../../test/support/cli.ts';
import { freePort, redisBinary, sharedRedisUrl, startRedis } from '../../../test/support/redis.ts';
import { startRedisServer } from './start.ts';

async function call(url, command, ...args) {
  const client = new Redis(url, { protocol: 2 });
  try {
    return await client.call(command, ...args);
  } finally {
    client.disconnect();
  }
}

async function started(options = {}) {
  const settings = { binary: await redisBinary(), folder: scratchFolder(), port: await freePort(), ...options };
  const server = await startRedisServer(settings);
  onTestFinished(() => server.stop());
  return { ...server, ...settings };
}

test('listens on loopback only, with the settings of infra/redis.conf', async () => {
  const { url } = await started();
  const lines = readFileSync(join(ROOT, 'infra/redis.conf'), 'utf8').match(/^\w.*/gm);
  expect(lines).toEqual(expect.arrayContaining(['appendonly yes', 'maxmemory-policy noeviction']));
  for (const line of [...lines, 'bind 127.0.0.1']) {
    const [name, value] = line.replaceAll('"', '').split(' ');
    expect(await call(url, 'config', 'get', name)).toEqual([name, value]);
  }
});

test('keeps its data over a kill and over a clean restart', async () => {
  const redis = await startRedis();
  onTestFinished(redis.stop);
  await call(redis.url, 'incr', 'count');
  await redis.kill();
  await redis.restart();
  await call(redis.url, 'incr', 'count');
  await redis.restart();
  expect(await call(redis.url, 'get', 'count')).toBe('2');
});

test('says that its port is taken', async () => {
  const port = Number(new URL(sharedRedisUrl()).port);
  await expect(started({ port })).rejects.toThrow(`Redis cannot listen on 127.0.0.1:${port}: the port is in use.`);
});

test('refuses a folder that another Redis writes to', async () => {
  const { folder, pid } = await started();
  await expect(started({ folder })).rejects.toThrow(`Another Redis (process ${pid}) keeps its data in ${folder}`);
});

test("gives Redis's own reason for not starting", async () => {
  const error = await started({ args: ['--no-such-setting', '1'] }).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(UnavailableError);
  expect(error.message).toMatch(/^Redis did not start: .*no-such-setting/);
});
