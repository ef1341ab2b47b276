// Redis 6.2.0, played by a later Redis: every script gets a `redis.call` that answers as 6.2.0 did.
import { createSchedule, listBatches, readLoad, readUrlStates } from '@fanfetch/cluster';
import { silentLogger } from '@fanfetch/core';
import { parseOptions } from '@fanfetch/jobs';
import { expect, it } from 'vitest';
import { until } from '../support/cli.ts';
import { gate } from '../support/gate.ts';
import { expectExactlyOnce, submitUrls } from '../support/guarantee.ts';
import { serve } from '../support/server.ts';
import { idleCluster } from './parts.ts';

const AS_6_2_0 = `
local newer = ' LMPOP ZMPOP SINTERCARD ZINTERCARD EXPIRETIME PEXPIRETIME SORT_RO LCS HEXPIRE HPEXPIRE HGETDEL '
local real = redis
local function call_as_6_2_0(command, ...)
  local name, words = string.upper(command), { ... }
  local options = name == 'SET' and string.upper(table.concat(words, ' ', 3)) or ''
  if string.find(newer, ' ' .. name .. ' ', 1, true) or (string.find(name, '^P?EXPIRE') and words[3])
    or (string.find(options, 'NX') and string.find(options, 'GET')) then
    error('Redis 6.2.0 has no such form of ' .. name)
  end
  if (name == 'HRANDFIELD' or name == 'ZRANDMEMBER') and real.call('EXISTS', words[1]) == 0 then return false end
  if (name == 'LPOP' or name == 'RPOP') and tonumber(words[2]) == 0 then return false end
  return real.call(command, ...)
end
local redis = setmetatable({ call = call_as_6_2_0 }, { __index = real })
`;

it('runs batches, schedules and watches, and counts the load, on the answers of Redis 6.2.0', async () => {
  const warnings: { message: string }[] = [];
  const log = { ...silentLogger, warn: (fields, message) => warnings.push({ ...fields, message }) };
  const { redis, startDuties, startWorker } = await idleCluster({ log });
  const define = redis.redis.defineCommand.bind(redis.redis);
  redis.redis.defineCommand = (name, script) => define(name, { ...script, lua: AS_6_2_0 + script.lua });
  redis.redis.defineCommand('sample', { numberOfKeys: 1, lua: "return redis.call('HRANDFIELD', KEYS[1], 5)" });
  expect(await redis.redis.sample(redis.prefix)).toBeNull();
  startDuties();
  await startWorker();

  const { handler, open } = gate();
  const site = await serve(handler);
  const id = await submitUrls(redis, [site.url()], { rate: 100 });
  // The batch is running, and has no backlog left.
  await until(() => site.arrivals.length === 1);
  await expect(readLoad(redis)).resolves.toBeDefined();
  open();
  await expectExactlyOnce(redis, id, 1);

  const cadence = { everyMs: 100 };
  await createSchedule(redis, { rows: [site.url('/a')], options: parseOptions({ rate: 'off' }), cadence });
  await until(async () => (await listBatches(redis)).filter(({ state }) => state === 'completed').length >= 3);
  const watch = { rows: [site.url('/b')], options: parseOptions({ processor: 'watch', rate: 'off' }), cadence };
  const watched = await createSchedule(redis, { ...watch, keepsUrlStates: true });
  await until(() => site.hits('/b') >= 3);
  expect(await readUrlStates(redis, watched.id)).toHaveLength(1);
  expect(warnings.filter(({ message }) => message !== 'tick skipped')).toEqual([]);
});
