import { expect, it } from 'vitest';
import { luaParts } from './lua-source.ts';
import { toLuaJson } from './script.ts';

it('includes each library once, after those that it includes, with only the constants in use', () => {
  const [constants, ...files] = luaParts('batches/create-batch.lua');
  expect(files.map(({ path }) => path)).toEqual([
    'storage/lib/base.lua',
    'batches/lib/batch.lua',
    'batches/lib/samples.lua',
    'batches/lib/rows.lua',
    'batches/lib/sharing.lua',
    'maintenance/lib/tasks.lua',
    'batches/lib/opening.lua',
    'batches/create-batch.lua',
  ]);
  expect(constants.text).toContain('maintenance = "chores"');
  expect(constants.text).not.toMatch(/ceilings|VERDICT/);
});

it('replaces half a surrogate pair, and no text that only looks like one', () => {
  const sent = { half: 'a\ud800b\\\udc00', whole: '😀', escaped: '\\ud800' };
  expect(JSON.parse(toLuaJson(sent))).toEqual({ ...sent, half: 'a\ufffdb\\\ufffd' });
});
