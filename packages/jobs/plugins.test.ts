import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { UsageError } from '@fanfetch/core';
import { expect, test } from 'vitest';
import * as z from 'zod';
import { scratchFolder } from '../../test/support/cli.ts';
import { scrape } from '../../test/support/scrape.ts';
import { defineProcessor } from './processor-definition.ts';
import { JobRegistry } from './registry.ts';
import { pluginJob } from './user-jobs.ts';

async function load(source, name = 'plugin.mjs') {
  const file = join(scratchFolder(), name);
  writeFileSync(file, source);
  const registry = new JobRegistry();
  await registry.loadPlugin(file);
  await registry.loadPlugin(file);
  return registry;
}

async function runWith(body) {
  const registry = await load(`export default { name: 'mine', process(page, context) { ${body} } };`);
  return scrape({ '/': 'one', '/2': 'two' }, { processor: 'mine' }, registry);
}

test('takes processors that are exported by name or in an array', async () => {
  const registry = await load(`export const a = { name: 'a', process() {} }, other = 1;
    export default [a, { name: 'b', process() {} }];`);
  expect(registry.names()).toEqual([...new JobRegistry().names(), 'a', 'b']);
});

test('takes the default export of a module that was compiled to CommonJS', async () => {
  const source =
    "Object.defineProperty(exports, '__esModule', { value: true }); exports.default = { name: 'a', process() {} };";
  expect((await load(source, 'plugin.cjs')).names()).toContain('a');
});

test.each([
  ['export default () => {};', 'exports no processor'],
  ['export default { process() {} };', 'whose "name" is not'],
  ["export default { name: 'a', process: 1 };", 'whose "process" is not a function'],
  ["export default { name: 'a', process() {}, options: {} };", 'is not a Standard Schema'],
  ["export default { name: 'select', process() {} };", 'that name is taken'],
  ["throw new Error('no database');", 'plugin.mjs: no database'],
])('refuses the plugin %s', async (source, message) => {
  const refusal = await load(source).catch((thrown) => thrown);
  expect(refusal).toBeInstanceOf(UsageError);
  expect(refusal.message).toContain(message);
});

test('checks the options with the schema, and passes on what it makes of them', async () => {
  const definition = defineProcessor({
    name: 'mine',
    options: z.object({ speed: z.number().default(200) }),
    process: (_page, _context, { speed }) => speed,
  });
  const jobs = new JobRegistry({ mine: pluginJob(definition) });
  const run = (processorOptions) => scrape({ '/': 'one' }, { processor: 'mine', processorOptions }, jobs);
  expect(await run(undefined)).toMatchObject([{ data: 200 }]);
  await expect(run({ speed: 'fast' })).rejects.toThrow(
    /processorOptions do not suit the processor "mine": speed: .*number/,
  );
});

test('gives data and what is carried as JSON would, so that the engines agree', async () => {
  const results = await runWith(`context.follow('/2', { carry: new Date(0) });
    return { carried: context.carried, at: new Date(0) };`);
  const at = '1970-01-01T00:00:00.000Z';
  expect(results.map(({ data }) => data)).toStrictEqual([{ at }, { carried: at, at }]);
});

test.each([
  ['return { id: 1n };', 'process', 'returned is not JSON: "id" is a BigInt'],
  ['return new Map();', 'process', 'it is a Map'],
  ['return { text: page.text() };', 'process', '"text" is a Promise'],
  ['const loop = []; loop.push(loop); return loop;', 'process', 'circular'],
  ['let deep = []; for (let n = 0; n < 2000; n++) deep = [deep]; return deep;', 'process', 'nested more than'],
  ["context.follow('/2', { carry: 1n });", 'process', '"carry" is not JSON'],
  ['throw null;', 'process', 'null'],
  ['throw Object.create(null);', 'process', ''],
  ["throw Object.assign(new Error('gone'), { name: 'UrlError', code: 'http_status' });", 'http_status', 'gone'],
])('fails the URL of a processor that does: %s', async (body, code, message) => {
  expect(await runWith(body)).toMatchObject([{ error: { code, message: expect.stringContaining(message) } }]);
});
