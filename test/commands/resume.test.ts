import { execFile } from 'node:child_process';
import { appendFileSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, test } from 'vitest';
import { BIN, fanfetch, folderWith, ndjson, scratchFolder, start, until } from '../support/cli.ts';
import { gate } from '../support/gate.ts';
import { FAST, filesIn, recordsIn, refetched, stopAt } from '../support/resuming.ts';
import { pages, serve } from '../support/server.ts';

const read = (cwd: string, name: string) => readFileSync(join(cwd, name), 'utf8');
const shell = (command: string, cwd: string) => promisify(execFile)('bash', ['-c', command], { cwd });
const printedCommand = (stderr: string) => /to go on, run this.*:\n {2}(.*)\n$/.exec(stderr)[1];

/** A site whose `/held` answers only once it is opened, and whose `/gone` is missing. */
async function heldSite(then = pages) {
  const { handler, open } = gate(
    (path) => path === '/held',
    (request, response, nth) =>
      request.url === '/gone' ? response.writeHead(404).end() : then(request, response, nth),
  );
  return { ...(await serve(handler)), open };
}

describe('--resume', () => {
  test('gives each row of a killed run one result, counts the earlier ones, and leaves nothing behind', async () => {
    const site = await heldSite();
    const rows = [site.url('/a'), site.url('/held'), 'oops', site.url('/gone'), site.url('/a'), site.url('/held')];
    const cwd = folderWith({ 'urls.txt': rows.join('\n') });
    const args = ['run', 'urls.txt', '-o', 'out.json', ...FAST, '--resume'];
    const first = start(args, { cwd });
    await until(() => site.hits('/held') && recordsIn(join(cwd, '.out.json.journal')) === 2);
    expect(await fanfetch([...args.slice(0, 3), './out.json'], { cwd })).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('another run is writing ./out.json'),
    });
    await first.stop();
    appendFileSync(join(cwd, '.out.json.journal'), '0badf00d done 0 {"url":"ht');

    site.open();
    const { code, stderr } = await fanfetch([...args, '--concurrency', '1', '--rate', '100'], { cwd });
    expect(stderr).toMatch(/with 2 URLs already done\n6 URLs in \S+: 4 ok, 2 failed/);
    expect(code).toBe(1);
    expect(JSON.parse(read(cwd, 'out.json')).map(({ index, url }) => [index, url])).toEqual([...rows.entries()]);
    expect(refetched(site)).toEqual(['/held']);
    expect(filesIn(cwd)).toEqual(['out.json', 'urls.txt']);
  });

  test('refuses changed input and options by name, and keeps secrets out of the journal and the advice', async () => {
    const site = await heldSite();
    const cwd = folderWith({ 'urls.txt': site.url('/held') });
    const login = site.url('/a').replace('//', '//ann:hunter2@');
    const args = ['run', login, 'urls.txt', '-o', 'out.csv', ...FAST, '-HCookie: id=hunter3', '-H', 'Accept: */*'];
    const { stderr } = await stopAt(start(args, { cwd }), cwd, '.out.csv.journal', 1, 'SIGTERM');
    const journal = read(cwd, '.out.csv.journal');
    expect(journal + stderr).not.toContain('hunter');
    expect(stderr).toMatch(/in place of \*\*\*:\n.* '-HCookie: \*\*\*' -H 'Accept: \*\/\*' --resume\n$/);
    expect(statSync(join(cwd, '.out.csv.journal')).mode & 0o777).toBe(0o600);

    appendFileSync(join(cwd, 'urls.txt'), `\n${site.url('/b')}`);
    expect(await fanfetch([...args, '--resume', '-H', 'X: 1', '--text', '--max-urls', '5'], { cwd })).toMatchObject({
      code: 2,
      stderr:
        'fanfetch: cannot resume out.csv: --header has changed, --max-urls was not set before, --text was not set ' +
        'before, the input urls.txt has changed; to start over, leave out --resume\n',
    });
    expect([read(cwd, '.out.csv.journal'), site.hits('/b')]).toEqual([journal, 0]);
  });

  test('compares stdin with what was read before, and keeps the sitemap that it had', async () => {
    let listed = ['/held', '/b'];
    const site = await heldSite((request, response, nth) =>
      request.url === '/map.xml'
        ? response.end(`<urlset>${listed.map((path) => `<url><loc>${site.url(path)}</loc></url>`).join('')}</urlset>`)
        : pages(request, response, nth),
    );
    const [cwd, stdin] = [scratchFolder(), site.url('/a')];
    const args = ['run', '-', '--sitemap', site.url('/map.xml'), '-o', 'out.ndjson', ...FAST, '--resume'];
    await stopAt(start(args, { cwd, stdin }), cwd, '.out.ndjson.journal', 2);
    listed = ['/other'];
    site.open();
    expect(await fanfetch(args, { cwd, stdin: site.url('/c') })).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('cannot resume out.ndjson: the input (stdin) has other rows than before'),
    });
    expect((await fanfetch(args, { cwd, stdin })).code).toBe(0);
    const titles = ndjson(read(cwd, 'out.ndjson')).map(({ index, data }) => `${index} ${data.title}`);
    expect(titles.sort()).toEqual(['0 /a', '1 /held', '2 /b']);
    expect([site.hits('/map.xml'), site.hits('/a'), site.hits('/b'), site.hits('/c')]).toEqual([1, 1, 1, 0]);
  });

  test.each([
    [[], '--resume needs --output'],
    [['-o', '/dev/null'], '--resume needs a regular file or a folder, not /dev/null'],
    [['-o', 'out.csv', '--redis', 'redis://127.0.0.1:1'], '--resume works only in one process'],
  ])('is refused with %j', async (flags, message) => {
    const [site, cwd] = [await serve(), scratchFolder()];
    const { code, stderr } = await fanfetch(['run', site.url(), '--resume', ...flags], { cwd });
    expect([code, stderr, site.arrivals, filesIn(cwd)]).toEqual([2, expect.stringContaining(message), [], []]);
  });
});

test('Ctrl-C keeps the older file, puts its own beside it, and prints a command that can be pasted', async () => {
  const site = await heldSite();
  const cwd = folderWith({ "it's.csv": 'older', "it's.partial.csv": 'mine' });
  const run = start(['run', site.url('/a?b=1&c'), site.url('/held'), '-o', "it's.csv", ...FAST], { cwd });
  const { code, stderr } = await stopAt(run, cwd, ".it's.csv.journal", 1, 'SIGINT');
  expect([code, read(cwd, "it's.csv")]).toEqual([130, 'older']);
  expect(stderr).toContain("it's.partial-2.csv");
  expect(read(cwd, "it's.partial-2.csv")).toMatch(/\n0,\S+,ok,.*\r\n1,\S+,cancelled,/);

  site.open();
  await shell(printedCommand(stderr), cwd);
  expect(read(cwd, "it's.csv")).toMatch(/\n0,\S+,ok,.*\r\n1,\S+,ok,/);
  expect(site.hits('/a?b=1&c')).toBe(1);
  expect([filesIn(cwd), read(cwd, "it's.partial.csv")]).toEqual([["it's.csv", "it's.partial.csv"], 'mine']);
});

test('a run without --resume starts over, says so, and keeps the earlier journal until it has finished', async () => {
  const [site, cwd] = [await heldSite(), scratchFolder()];
  const args = ['run', site.url('/a'), site.url('/held'), '-o', 'out.csv', '--quiet', ...FAST];
  await stopAt(start(args, { cwd }), cwd, '.out.csv.journal', 1);
  const journal = read(cwd, '.out.csv.journal');
  const again = start(args, { cwd });
  await again.printed(/starting out.csv over.*rename .out.csv.journal.old to .out.csv.journal/);
  expect(read(cwd, '.out.csv.journal.old')).toBe(journal);
  site.open();
  expect((await again.ended).code).toBe(0);
  expect([site.hits('/a'), filesIn(cwd)]).toEqual([2, ['out.csv']]);
});

test('a full disk stops a run with one error and the command that resumes it', async () => {
  const [site, cwd] = [await serve(), scratchFolder()];
  writeFileSync(join(cwd, 'urls.txt'), site.urls(200).join('\n'));
  const command = `ulimit -f 32; '${process.execPath}' '${BIN}' run urls.txt -o out.json ${FAST.join(' ')}`;
  const { code, stderr } = await shell(command, cwd).catch((failure) => failure);
  expect(code).toBe(3);
  expect(stderr).toMatch(/^fanfetch: cannot write the journal .out.json.journal: file too large\nfanfetch: to go on/);
  const kept = recordsIn(join(cwd, '.out.json.journal'));
  const before = site.arrivals.length;

  await shell(printedCommand(stderr), cwd);
  expect(JSON.parse(read(cwd, 'out.json')).map(({ url }) => url)).toEqual(site.urls(200));
  expect([kept > 20, site.arrivals.length - before]).toEqual([true, 200 - kept]);
  expect(filesIn(cwd)).toEqual(['out.json', 'urls.txt']);
});
