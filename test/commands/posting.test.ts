import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { fanfetch, folderWith, start, until } from '../support/cli.ts';
import { FAST, filesIn, stopAt } from '../support/resuming.ts';
import { sendPage, serve } from '../support/server.ts';

test('a resumed run sends only the bodies that had no answer, and shows the body nowhere', async () => {
  const sent = [];
  let holding = true;
  const site = await serve(async (request, response) => {
    const { q, page } = JSON.parse(await text(request));
    sent.push(q + page);
    if (!holding || q + page !== 'b2') response.end(JSON.stringify(page < 3 ? [q + page] : []));
  });
  const cwd = folderWith({ 'words.csv': 'q\na\nb\n' });
  const request = ['--body', '{"q":"{{q}}","key":"hunter2"}', '--page-param', 'page', '--query', '@'];
  const args = ['run', site.url(), 'words.csv', ...request, ...FAST, '-o', 'out.csv', '--pick', 'input.q,data'];
  const first = start([...args, '--log-file', 'log', '--log-level', 'debug'], { cwd });
  await until(() => sent.includes('b2'));
  const { stderr } = await stopAt(first, cwd, '.out.csv.journal', 4, 'SIGTERM');
  const read = (name: string) => readFileSync(join(cwd, name), 'utf8');
  expect(stderr + read('.out.csv.journal') + read('log')).not.toContain('hunter2');

  holding = false;
  sent.length = 0;
  expect(await fanfetch([...args, '--resume'], { cwd })).toMatchObject({ code: 0 });
  expect(sent).toEqual(['b2', 'b3']);
  expect(read('out.csv').trim().split('\r\n').slice(1).sort()).toEqual(['a,a1', 'a,a2', 'b,b1', 'b,b2']);
});

test('the answers to two bodies are two documents', async () => {
  const site = await serve(async (request, response) => sendPage(response, await text(request)));
  const cwd = folderWith({ 'words.csv': 'q\ngreen\nblack\n', 'body.txt': '\ufeffAll about {{q}} tea' });
  const args = ['run', site.url(), 'words.csv', '--body', '@body.txt', '--content', 'body', '--text', ...FAST];
  expect(await fanfetch([...args, '-o', 'out/'], { cwd })).toMatchObject({ code: 0 });
  const files = filesIn(join(cwd, 'out')).filter((name) => name.endsWith('.txt'));
  const lastLines = files.map((name) =>
    readFileSync(join(cwd, 'out', name), 'utf8')
      .trim()
      .split('\n')
      .at(-1),
  );
  expect(lastLines.sort()).toEqual(['All about black tea', 'All about green tea']);
});

test('says that paging stopped early, though the listing that warns has no row in CSV', async () => {
  const site = await serve((_request, response) =>
    response.writeHead(200, { 'content-type': 'text/html' }).end('<li><a href="/one">One</a><h1>Same</h1>'),
  );
  const spec = { each: 'li', fields: { name: 'a' }, follow: { link: 'a@href', fields: { heading: 'h1' } } };
  const flags = ['--select', 'spec.json', '--page-param', 'p', '--format', 'csv', '--pick', 'name,heading', ...FAST];
  const { stdout, stderr } = await fanfetch(['run', site.url(), ...flags], { cwd: folderWith({ 'spec.json': spec }) });
  expect(stdout.trim().split('\r\n').slice(1)).toEqual(['One,Same']);
  expect(stderr).toMatch(/p=2: paging stopped here: the second page has the items of the first.*check --page-param/);
});
