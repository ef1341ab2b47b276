import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { fanfetch, ndjson, scratchFolder, start, until } from '../support/cli.ts';
import { PASSWORD, serveLoginSite } from '../support/login-site.ts';

it('keeps secrets out of the journal and the messages, and resumes after a failed login', async () => {
  let session = '';
  const site = await serveLoginSite({
    routes: { '/page/1': (_request, _response, nth) => nth === 1 },
    content(_, id) {
      session = id;
      return `<meta name="description" content="${id} ${PASSWORD}"><a href="/page/1?sid=${id}">Next</a>`;
    },
  });
  const cwd = scratchFolder();
  const args = ['run', site.url('/page/0'), '--crawl', '1', '--rate', 'off', '--output', 'out.ndjson', '--resume'];
  args.push('--login', site.url('/login'), '--login-field', 'user=ann', '--login-field');

  const first = start([...args, `pw=${PASSWORD}`], { cwd });
  await until(() => site.hits('/page/1') === 1);
  const { stderr } = await first.stop('SIGINT');
  expect(stderr).toContain("--login-field 'pw=***'");
  const left = stderr + readdirSync(cwd).map((name) => readFileSync(join(cwd, name), 'utf8'));
  expect(left).toContain('fanfetch journal');
  for (const secret of ['w0rd', session]) expect(left).not.toContain(secret);

  const refused = await fanfetch([...args, 'pw=wrong-one', '--quiet'], { cwd });
  expect(refused.stderr.match(/the form came back.*/g)).toEqual([
    'the form came back, saying "No: ***"; check --login-field',
  ]);
  expect(refused.code).toBe(1);

  expect((await fanfetch([...args, 'pw=env:PW'], { cwd, env: { PW: PASSWORD } })).code).toBe(0);
  expect(ndjson(readFileSync(join(cwd, 'out.ndjson'), 'utf8')).map(({ data }) => data.title)).toEqual([
    '/page/0',
    '/page/1',
  ]);
  expect(site.hits('/page/0')).toBe(1);
});

it('logs in for a sitemap that is behind the login', async () => {
  const routes = {
    '/sitemap.xml': (_request, response) =>
      site.state.posts > 0 && response.end(`<urlset><url><loc>${site.url('/a')}</loc></url></urlset>`),
  };
  const site = await serveLoginSite({ routes });
  const login = ['--login', site.url('/login'), '--login-field', 'user=ann', '--login-field', `pw=${PASSWORD}`];
  const { stdout } = await fanfetch(['run', '--sitemap', site.url('/sitemap.xml'), '--rate', 'off', ...login]);
  expect(ndjson(stdout).map(({ data }) => data.title)).toEqual(['/a']);
});
