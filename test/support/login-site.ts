import { randomUUID } from 'node:crypto';
import { text } from 'node:stream/consumers';
import { type Handler, serve } from './server.ts';

export const PASSWORD = 'p&ss_w0rd <é>';
export const LOGIN_FIELDS = { user: 'ann', pw: PASSWORD };

export const loginForm = (token = '', action = '/login') =>
  `<title>Sign in</title><form action="/search"><input name="q"></form>
  <form method="post" action="${action}"><input type="hidden" name="csrf" value="${token}">
  <input name="user"><input type="password" name="pw"><button name="go" value="1">Sign in</button></form>`;

interface Setup {
  /** What someone who is logged out gets in place of a page. By default, a redirect to the form. */
  denial?: 'form';
  /** Handlers by path, which come before the site's own. One that returns false leaves the request to those. */
  routes?: Record<string, Handler>;
  /** The markup of a page, after its title. */
  content?(path: string, session: string): string;
}

/**
 * A site whose pages are behind a login form with a CSRF token. It gives everyone who is logged out a new session, as
 * PHP applications do, and so punishes a client that lets a late answer replace its cookie.
 */
export async function serveLoginSite({ denial, routes = {}, content = () => '' }: Setup = {}) {
  const sessions = new Map<string, { token?: string; user?: string }>();
  const state = { posts: 0, password: PASSWORD, logOutAll: () => sessions.clear() };

  const site = await serve(async (request, response, nth) => {
    const path = new URL(request.url ?? '', 'http://127.0.0.1').pathname;
    if (routes[path] && (await routes[path](request, response, nth)) !== false) return;
    const id = /sid=([\w-]+)/.exec(request.headers.cookie ?? '')?.[1] ?? '';
    const session = sessions.get(id);
    const send = (status: number, body: string) =>
      response.writeHead(status, { 'content-type': 'text/html; charset=utf-8' }).end(body);
    const redirect = (location: string) => response.writeHead(302, { location }).end();
    function begin(user?: string) {
      const [fresh, token] = [randomUUID(), randomUUID()];
      sessions.set(fresh, { token, user });
      response.setHeader('set-cookie', `sid=${fresh}; Path=/; HttpOnly`);
      return token;
    }

    if (path === '/robots.txt') return response.end('User-agent: *\nDisallow: /login');
    if (path === '/login' && request.method === 'POST') {
      state.posts++;
      const sent = new URLSearchParams(await text(request));
      if (sent.get('csrf') !== session?.token || sent.get('go') !== '1') return send(403, 'Forged');
      if (sent.get('pw') !== state.password) {
        return send(200, `<p class="error">No: ${sent.get('pw')?.replace('<', '&lt;')}</p>${loginForm(begin())}`);
      }
      begin('ann');
      return redirect('/home');
    }
    if (path === '/login') return session?.user ? redirect('/home') : send(200, loginForm(begin()));
    if (session?.user && !path.startsWith('/admin')) return send(200, `<title>${path}</title>${content(path, id)}`);
    const token = session?.user ? '' : begin();
    if (denial === 'form' || session?.user) return send(403, loginForm(token));
    return redirect(`/login?next=${encodeURIComponent(path)}`);
  });
  return { ...site, state, options: { login: site.url('/login'), loginField: LOGIN_FIELDS } };
}
