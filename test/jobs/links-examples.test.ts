import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { load } from 'cheerio';
import { expect, onTestFinished, test } from 'vitest';
import { fanfetch, folderWith, ndjson, ROOT } from '../support/cli.ts';

test('the example and the commands of the guide work', async () => {
  const shop = spawn(process.execPath, [join(ROOT, 'examples/site.js'), '0']);
  onTestFinished(() => void shop.kill());
  const base = String(await once(shop.stdout, 'data')).trim();
  const { stdout } = await promisify(execFile)('sh', [join(ROOT, 'examples/links.sh'), base], {
    env: { PATH: process.env.PATH },
  });
  const $ = load(stdout, { xml: true });
  expect([$('testsuite').length, $('failure').length, $('skipped').length]).toEqual([11, 0, 1]);

  const commands = readFileSync(join(ROOT, 'docs/links.md'), 'utf8').match(/(?<=^fanfetch )links [^#\n]*/gm);
  expect(commands).toHaveLength(2);
  for (const command of commands) {
    const args = command.replace('http://127.0.0.1:8080', base).trim().split(' ');
    const { code, stdout } = await fanfetch(args, { cwd: folderWith({ 'docs/a.md': '[x](a.md)' }) });
    expect([code, new Set(ndjson(stdout).map(({ outcome }) => outcome))]).toEqual([0, new Set(['ok'])]);
  }
});
