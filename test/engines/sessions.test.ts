import { buffer } from 'node:stream/consumers';
import { describe, expect, it } from 'vitest';
import { until } from '../support/cli.ts';
import { ENGINES, gather, useEngine } from '../support/engines.ts';
import { gate } from '../support/gate.ts';
import { LOGIN_FIELDS, loginForm, PASSWORD, serveLoginSite } from '../support/login-site.ts';
import { redirectTo } from '../support/render.ts';
import { sendPage, serve } from '../support/server.ts';

const titles = (results) => results.map(({ data, error }) => data?.title ?? error.code);
const paths = (urls: string[]) => urls.map((url) => new URL(url).pathname);

describe.each(ENGINES)('sessions (%s)', (kind) => {
  const engine = useEngine(kind);

  it('loses no cookie of answers that come at once', async () => {
    const { handler, open } = gate(
      (path) => path !== '/last',
      (request, response) => {
        if (request.url !== '/last') response.setHeader('set-cookie', `c${request.url?.slice(6)}=1; Path=/`);
        sendPage(response, 'Page');
      },
    );
    const site = await serve(handler);
    const done = [];
    async function* rows() {
      yield* site.urls(24);
      await until(() => done.length === 24);
      yield site.url('/last');
    }
    const run = await engine.start(rows(), { cookies: true, hostConcurrency: 24 });
    void until(() => site.stats.inFlight >= 12).then(open);
    for await (const result of run) done.push(result);
    expect(site.arrivals.at(-1)?.headers.cookie?.split('; ')).toHaveLength(24);
  });

  it('shares no request, cached result or cookie between batches, and sends none for robots.txt', async () => {
    const { handler, open } = gate(undefined, (request, response) => {
      response.setHeader('set-cookie', 'seen=1');
      sendPage(response, request.headers.cookie ?? 'none');
    });
    const site = await serve(handler);
    const options = { cookieFile: '127.0.0.1\tFALSE\t/\tFALSE\t0\twho\tann', cache: '1h', robots: true };
    const both = [await engine.start([site.url()], options), await engine.start([site.url()], options)];
    await until(() => site.hits('/') === 2);
    open();
    expect(titles((await Promise.all(both.map(gather))).flat())).toEqual(['who=ann', 'who=ann']);
    expect(titles(await engine.run([site.url()], options))).toEqual(['who=ann']);
    expect(titles(await engine.run([site.url()], { cache: '1h', robots: true }))).toEqual(['none']);
    expect(site.hits('/')).toBe(4);
    expect(site.arrivals[0]).toMatchObject({
      path: '/robots.txt',
      headers: expect.not.objectContaining({ cookie: 'who=ann' }),
    });
  });

  it('logs in once, before any URL', async () => {
    const site = await serveLoginSite();
    const results = await engine.run(site.urls(20), { ...site.options, hostConcurrency: 20, robots: true });
    expect(titles(results)).toEqual(paths(site.urls(20)));
    expect(site.arrivals.slice(0, 3).map(({ method, path }) => `${method} ${path}`)).toEqual([
      'GET /login',
      'POST /login',
      'GET /home',
    ]);
    expect(site.arrivals[1].headers).toMatchObject({ origin: site.url(''), referer: site.url('/login') });
    expect(site.state.posts).toBe(1);
  });

  it('stops the batch when the form comes back, and quotes the site without the password', async () => {
    const site = await serveLoginSite();
    site.state.password = 'another';
    const run = await engine.start(site.urls(20), site.options);
    const results = await gather(run);
    const message = `the login at ${site.url('/login')} failed: the form came back, saying "No: ***"; check \`options.loginField\``;
    expect(results.map(({ outcome, error }) => [outcome, error])).toEqual(
      Array(20).fill(['cancelled', { code: 'login_failed', message }]),
    );
    expect([run.reason, site.arrivals.length]).toEqual(['login_failed', 2]);
  });

  it.each([
    ['a redirect to the form', {}, {}],
    ['a redirect that robots.txt forbids', {}, { robots: true }],
    ['the form in place of the page', { denial: 'form' as const }, {}],
  ])('logs in again once for all URLs that meet %s', async (_, setup, options) => {
    let release = () => {};
    const released = new Promise<void>((resolve) => {
      release = resolve;
    });
    const hold = async (_request, _response, nth) => nth === 1 && released.then(() => false);
    const routes = Object.fromEntries([0, 1, 2, 3, 4, 5].map((n) => [`/page/${n}`, hold]));
    const site = await serveLoginSite({ ...setup, routes });
    const run = await engine.start(site.urls(12), { ...site.options, ...options });
    await until(() => site.stats.inFlight === 6);
    site.state.logOutAll();
    release();
    const results = await gather(run);
    expect(titles(results)).toEqual(paths(site.urls(12)));
    expect(results.every(({ attempts }) => attempts.length === 1)).toBe(true);
    expect(site.state.posts).toBe(2);
  });

  it('logs in again when an API answers 401, unless it asks for HTTP authentication', async () => {
    const routes = {
      '/api': (_request, response) => site.state.posts < 2 && response.writeHead(401).end(),
      '/never': (_request, response) => response.writeHead(401).end(),
      '/basic': (_request, response) => response.writeHead(401, { 'www-authenticate': 'Basic realm="x"' }).end(),
    };
    const site = await serveLoginSite({ routes });
    async function outcomeOf(path: string, options = {}) {
      site.state.posts = 0;
      const [{ status, error, attempts }] = await engine.run([site.url(path)], { ...site.options, ...options });
      return { status, code: error?.code, attempts: attempts.length, logins: site.state.posts };
    }
    expect(await outcomeOf('/api', { body: '{}' })).toEqual({ status: 200, attempts: 1, logins: 2 });
    expect(await outcomeOf('/never')).toEqual({ status: 401, code: 'http_status', attempts: 1, logins: 4 });
    expect(await outcomeOf('/basic')).toEqual({ status: 401, code: 'http_status', attempts: 1, logins: 1 });
    expect(await outcomeOf('/never', { accept: '401' })).toMatchObject({ status: 401, logins: 1 });
  });

  it('gives up on pages that show the form after every login', async () => {
    const site = await serveLoginSite();
    const results = await engine.run([...site.urls(10, '/admin'), site.url('/open')], site.options);
    expect(titles(results)).toEqual([...Array(10).fill('logged_out'), '/open']);
    expect([results[0].outcome, site.state.posts]).toEqual(['failed', 4]);
  });

  it("fails the pages that a cookie file's session no longer opens", async () => {
    const site = await serveLoginSite();
    const cookieFile = '127.0.0.1\tFALSE\t/\tFALSE\t0\tsid\tstale';
    expect(titles(await engine.run([site.url('/a'), site.url('/login')], { cookieFile }))).toEqual([
      'logged_out',
      'Sign in',
    ]);
  });

  it('keeps secrets out of the items of a listing, and gives a row to one whose link logs out', async () => {
    const content = (_, session) => `<li><a href="/a">${session}</a><li><a href="/logout">Leave</a><h1>Detail</h1>`;
    const site = await serveLoginSite({ content });
    const select = { each: 'li', fields: { name: 'a' }, follow: { link: 'a@href', fields: { heading: 'h1' } } };
    const [, ...items] = await engine.run([site.url('/list')], { ...site.options, select });
    expect(items.map(({ data }) => data)).toEqual([
      { name: '***', heading: 'Detail' },
      { name: 'Leave', heading: null },
    ]);
    expect(site.hits('/logout')).toBe(0);
  });

  it("follows a link that has only some of a logout link's parameters", async () => {
    const content = () => `<a href="/w?id=a&do=logout">Log out</a><a href="/w?id=a&utm_source=x">A</a>
      <a href="/w?id=b&op=9">Log out</a><a href="/w?id=b">B</a>
      <a href="/w?op=8&utm_source=x">Log out</a><a href="/w?id=b&op=9">Bye</a>`;
    const site = await serveLoginSite({ content });
    const results = await engine.run([site.url('/home')], { ...site.options, crawl: 1 });
    expect(results.map(({ url }) => url)).toEqual(['/home', '/w?id=a', '/w?id=b'].map(site.url));
  });

  it('crawls without following logout links, and keeps secrets out of the results', async () => {
    const content = (path: string, session: string) =>
      path === '/home'
        ? `<a href="/logout">x</a><a href="/?do=logout&t=1">x</a><a href="/bye"><b>Se déconnecter</b></a>
           <a href="/out"><img alt="Log out"></a><a href="/blog/logout-bugs">Logout bugs</a>
           <a href="/echo;jsessionid=${session}?sid=${session}&a=1">Echo</a>
           <form method="post" action="/password"><input type="password" name="pw"></form>`
        : `<meta name="description" content="${session} ${PASSWORD} ${encodeURIComponent(PASSWORD)} ann">`;
    const site = await serveLoginSite({ content });
    const results = await engine.run([site.url('/home')], { ...site.options, crawl: 2 });
    expect(results.map(({ url }) => url)).toEqual(['/home', '/blog/logout-bugs', '/echo?a=1'].map(site.url));
    expect(results[0].warnings).toContain(
      `a link to ${site.url('/bye')} was not followed, since it looks like a logout link`,
    );
    expect(results[2].data.description).toBe('*** *** *** ann');
    expect(site.state.posts).toBe(1);
  });
});

describe('the login form', () => {
  const engine = useEngine('local');

  /** Logs in with a form, and gives the request that it made. */
  async function submitted(markup: string | Buffer, loginField: Record<string, string> = { user: 'ann', pw: 'é €' }) {
    let sent;
    const site = await serve(async (request, response) => {
      if (request.url === '/form') return response.writeHead(200, { 'content-type': 'text/html' }).end(markup);
      const { method, url, headers } = request;
      sent ??= { method, url, type: headers['content-type'], body: (await buffer(request)).toString('latin1') };
      sendPage(response, 'In');
    });
    const [{ error }] = await engine.run([site.url()], { login: site.url('/form'), loginField });
    return error?.message ?? sent;
  }
  const FIELDS = '<input name=user><input type=password name=pw>';

  it('is sent with the controls that a browser would send', async () => {
    const { url, body } =
      await submitted(`<meta charset=utf-8><base href="/app/"><table><form id=f method=POST action=no>
      <tr><td>${FIELDS}<input type=hidden name=t value="a&amp;b"><input type=checkbox name=on checked>
      <input type=checkbox name=off><input name=dead disabled><fieldset disabled><input name=grey></fieldset>
      <select name=s><option>One<option selected value=2>Two</select><textarea name=n>x\ny</textarea>
      <template><input name=unseen></template><input type=submit name=do value=Register>
      <button name=do value=in formaction="enter?x=1">Log in</button></form></table><input form=f name=far value=1>`);
    expect([url, body]).toEqual([
      '/app/enter?x=1',
      'user=ann&pw=%C3%A9+%E2%82%AC&t=a%26b&on=on&s=2&n=x%0D%0Ay&do=in&far=1',
    ]);
  });

  it('is sent in its charset, its enctype and its method', async () => {
    const latin = await submitted(`<meta charset=iso-8859-1><form method=post action=/in>${FIELDS}`);
    expect(latin.body).toBe('user=ann&pw=%E9+%80');
    const parts = await submitted(
      `<form method=post action=/in accept-charset=utf-8 enctype=multipart/form-data>${FIELDS}`,
    );
    const form = await new Response(Buffer.from(parts.body, 'latin1'), {
      headers: { 'content-type': parts.type },
    }).formData();
    expect(Object.fromEntries(form)).toEqual({ user: 'ann', pw: 'é €' });
    const get = await submitted(`<meta charset=utf-8><form action="/in?old=1">${FIELDS}`);
    expect(get).toMatchObject({ method: 'GET', url: '/in?user=ann&pw=%C3%A9+%E2%82%AC' });
  });

  it('is told from a form for signing up', async () => {
    const form = (action: string, more = '') => `<form method=post action=${action}>${FIELDS}${more}</form>`;
    expect((await submitted(form('/a', '<input type=password name=again>') + form('/b'))).url).toBe('/b');
    expect((await submitted(form('/a', '<button>Sign up</button>') + form('/b'))).url).toBe('/b');
    expect(await submitted(form('/a') + form('/b'))).toMatch(/the forms for \S+\/a and \S+\/b fit equally/);
  });

  it('is refused with the cause', async () => {
    expect(await submitted(`<form>${FIELDS}`, { name: 'ann' })).toMatch(
      /no form with the fields name; its forms have \(user, pw\)/,
    );
    expect(await submitted('<div id=app></div>')).toMatch(/has no form; if a script logs in there/);
  });

  it.each(['action', 'redirect'])('does not go to another origin by its %s', async (way) => {
    const other = await serve();
    const site = await serve((request, response) =>
      request.method === 'POST'
        ? response.writeHead(307, { location: other.url() }).end()
        : response.end(loginForm('', way === 'action' ? other.url() : '/login')),
    );
    const [{ error }] = await engine.run([site.url()], { login: site.url('/login'), loginField: LOGIN_FIELDS });
    expect(error?.message).toContain(`it would go to another origin, ${other.url('')}`);
    expect(other.arrivals).toEqual([]);
  });

  it('is not sent again when only the page after it fails', async () => {
    const site = await serveLoginSite({
      routes: { '/home': (_, response, nth) => nth === 1 && response.writeHead(502).end() },
    });
    expect(titles(await engine.run([site.url('/a')], site.options))).toEqual(['/a']);
    expect([site.state.posts, site.hits('/home')]).toEqual([1, 2]);
  });

  it('is a page like any other for a row that names it', async () => {
    const site = await serveLoginSite({
      routes: {
        '/start': redirectTo('/always'),
        '/always': (_, response) => response.end(loginForm('', '/accept')),
        '/accept': redirectTo('/open'),
        '/open': (_, response) => sendPage(response, 'Open'),
      },
    });
    const results = await engine.run([site.url('/always')], { ...site.options, login: site.url('/start') });
    expect([titles(results), site.hits('/accept')]).toEqual([['Sign in'], 1]);
  });
});
