import { readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { fanfetch, folderWith, ndjson, scratchFolder, start, until } from '../support/cli.ts';
import { gate } from '../support/gate.ts';
import { binary, filesIn, images, sending, sha256 } from '../support/saving.ts';
import { serve } from '../support/server.ts';

const SAVE = ['--no-robots', '--rate', 'off', '--save', 'files'];

test('saves the URLs of a sitemap and not the sitemap, and gives each file its columns', async () => {
  const site = await serve((request, response, nth) => {
    const sitemap = sending(`<urlset><url><loc>${site.url('/a.png')}</loc></url></urlset>`, 'application/xml');
    return (request.url === '/sitemap.xml' ? sitemap : images)(request, response, nth);
  });
  const cwd = scratchFolder();
  const { code, stdout } = await fanfetch(['run', '--sitemap', site.url('/sitemap.xml'), ...SAVE, '--format', 'csv'], {
    cwd,
  });
  const path = `${site.host.replace(':', '_')}/a.png`;
  expect(stdout).toContain('finalUrl,file.path,file.bytes,file.sha256,file.type,error.code');
  expect(stdout).toContain(`,${path},100,${sha256(binary(100, '/a.png'))},image/png,`);
  expect([code, filesIn(join(cwd, 'files'))]).toEqual([0, [path]]);
});

test('the output may lie in a folder that is yet to be made for the files', async () => {
  const [site, cwd] = [await serve(images), scratchFolder()];
  const { code } = await fanfetch(['run', site.url('/a.png'), ...SAVE, '--output', 'files/list.csv'], { cwd });
  expect([code, filesIn(join(cwd, 'files')).sort()]).toEqual([0, [`${site.host.replace(':', '_')}/a.png`, 'list.csv']]);
});

test('a folder that cannot be made is reported before any request', async () => {
  const site = await serve(images);
  const { code, stderr } = await fanfetch(['run', site.url(), ...SAVE], { cwd: folderWith({ files: '' }) });
  expect([code, site.arrivals]).toEqual([3, []]);
  expect(stderr).toMatch(/^fanfetch: cannot write to .*files: it is not a folder\n$/);
});

test('a second fetch removes what a killed one left', async () => {
  const body = binary(900_000);
  const site = await serve((_request, response, nth) => (nth === 1 ? response.write(body) : response.end(body)));
  const cwd = folderWith({ 'files/mine': '' });
  const saved = () => filesIn(join(cwd, 'files')).filter((path) => path !== 'mine');
  const killed = start(['run', site.url('/a.png'), ...SAVE], { cwd });
  await until(() => saved().length === 1);
  await killed.stop();
  expect(saved()).toEqual([expect.stringMatching(/\/\..*\.part$/)]);
  const [{ file }] = ndjson((await fanfetch(['run', site.url('/a.png'), ...SAVE], { cwd })).stdout);
  expect([saved(), file.sha256]).toEqual([[file.path], sha256(body)]);
});

test('a store that goes away stops the run with one error, and the run can be resumed', async () => {
  const late = gate((path) => path.startsWith('/late'), images);
  const site = await serve(late.handler);
  const cwd = scratchFolder();
  const args = [
    'run',
    site.url('/first'),
    ...site.urls(5, '/late'),
    ...SAVE,
    '--host-concurrency',
    '1',
    '--output',
    'out.ndjson',
  ];
  const stopped = start(args, { cwd });
  await until(() => site.arrivals.length === 2);
  renameSync(join(cwd, 'files'), join(cwd, 'away'));
  late.open();
  const { code, stderr } = await stopped.ended;
  expect([code, stderr.match(/cannot write to .*files: no such file/g).length, site.arrivals.length]).toEqual([
    3, 1, 2,
  ]);

  renameSync(join(cwd, 'away'), join(cwd, 'files'));
  expect((await fanfetch([...args, '--resume'], { cwd })).code).toBe(0);
  const results = ndjson(readFileSync(join(cwd, 'out.ndjson'), 'utf8'));
  expect(results.map(({ file }) => file.path).sort()).toEqual(filesIn(join(cwd, 'files')));
  expect([results.length, site.hits('/first')]).toEqual([6, 1]);
});
