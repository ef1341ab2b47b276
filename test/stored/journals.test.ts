import { constants, copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { JOURNAL_FORMAT } from '@fanfetch/local';
import { expect, it } from 'vitest';
import { fanfetch, folderWith, start, until } from '../support/cli.ts';
import { filesIn, recordsIn } from '../support/resuming.ts';
import { html, serve } from '../support/server.ts';

const fileOf = (format: number) => new URL(`journal-${format}.txt`, import.meta.url);
const FORMATS = Array.from({ length: JOURNAL_FORMAT }, (_, n) => n + 1);
const ARGS = 'run urls.csv --sitemap http://shop.test/map.xml --crawl 2 --no-robots --max-wait 1s -o out.json --resume';

/** A shop behind a proxy, so that its URLs have no port. While it is `troubled`, one page hangs and one fails. */
async function setStage({ troubled }: { troubled: boolean }) {
  const bodies = {
    '/map.xml': '<urlset><url><loc>http://shop.test/listed</loc></url></urlset>',
    '/': `${html('home')}<a href="/copy"></a><a href="/flaky"></a><a href="/hangs"></a>`,
    '/copy': html('/listed'),
    '/hangs': `${html('/hangs')}<a href="/deep"></a>`,
  };
  const proxy = await serve((request, response, nth) => {
    const { pathname } = new URL(request.url);
    if (troubled && (pathname === '/hangs' || nth > 1)) return;
    const status = troubled && pathname === '/flaky' ? 500 : 200;
    response.writeHead(status, { 'content-type': 'text/html' }).end(bodies[pathname] ?? html(pathname));
  });
  const cwd = folderWith({ 'urls.csv': 'url,name\nhttp://ann:hunter2@shop.test/,first\noops,second\n' });
  return { proxy, cwd, journal: join(cwd, '.out.json.journal'), env: { http_proxy: proxy.url('') } };
}

async function record(format: number) {
  const { cwd, env, journal } = await setStage({ troubled: true });
  const run = start([...ARGS.split(' '), '--concurrency', '1'], { cwd, env });
  await until(() => recordsIn(journal) === 3 && recordsIn(journal, 'wait') === 1);
  await run.stop();
  copyFileSync(journal, fileOf(format), constants.COPYFILE_EXCL);
}

it.each(FORMATS)('resumes the crawl that a killed run left in a journal of format %i', async (format) => {
  // A format is recorded once, when it is new, and never over an earlier recording.
  if (process.env.RECORD_JOURNAL === String(format)) await record(format);
  const { proxy, cwd, env, journal } = await setStage({ troubled: false });
  copyFileSync(fileOf(format), journal);

  expect(await fanfetch(ARGS.split(' '), { cwd, env })).toMatchObject({ code: 1 });
  expect(JSON.parse(readFileSync(join(cwd, 'out.json'), 'utf8'))).toMatchObject([
    { index: 0, url: 'http://ann:***@shop.test/', data: { title: 'home' }, input: { name: 'first' } },
    { index: 1, error: { code: 'invalid_url' } },
    { index: 2, data: { title: '/listed' } },
    { index: 3, parent: 0, duplicateOf: 2 },
    { index: 4, parent: 0, attempts: [{ status: 500 }, { status: 200 }] },
    { index: 5, parent: 0, data: { title: '/hangs' } },
    { index: 6, parent: 5, data: { title: '/deep' } },
  ]);
  expect(proxy.arrivals.map(({ path, headers }) => [new URL(path).pathname, headers.authorization]).sort()).toEqual(
    ['/deep', '/flaky', '/hangs'].map((path) => [path, `Basic ${btoa('ann:hunter2')}`]),
  );
  expect(readFileSync(fileOf(format), 'utf8')).not.toContain('hunter2');
  expect(filesIn(cwd)).toEqual(['out.json', 'urls.csv']);
});
