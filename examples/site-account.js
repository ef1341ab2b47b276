// The shop's pages behind a login. The user is ann, and her password is earl-grey-42.
import { randomUUID } from 'node:crypto';
import { text } from 'node:stream/consumers';

const ORDERS = ['Kettle', 'Teapot', 'Mug'];
/** By the value of its cookie. */
const sessions = new Map();

/** Answers a request under /account. */
export async function serveAccount(request, response, { pathname }) {
  const id = /\bsession=([\w-]+)/.exec(request.headers.cookie ?? '')?.[1];
  const session = sessions.get(id);
  const redirect = (location) => response.writeHead(303, { location }).end();
  const page = (title, content) =>
    response
      .writeHead(200, { 'content-type': 'text/html; charset=utf-8' })
      .end(`<!doctype html><title>${title}</title><h1>${title}</h1>${content}`);

  function begin(state) {
    const fresh = randomUUID();
    sessions.delete(id);
    sessions.set(fresh, state);
    response.setHeader('set-cookie', `session=${fresh}; Path=/account; HttpOnly`);
    return state;
  }

  if (pathname === '/account/login') {
    const sent = request.method === 'POST' && new URLSearchParams(await text(request).catch(() => ''));
    const genuine = sent && session?.token !== undefined && sent.get('token') === session.token;
    if (genuine && sent.get('user') === 'ann' && sent.get('password') === 'earl-grey-42') {
      begin({ user: 'ann' });
      return redirect('/account');
    }
    const { token } = begin({ token: randomUUID() });
    return page(
      'Sign in',
      `${sent ? '<p class="error">Wrong user or password.</p>' : ''}
      <form method="post">
        <input type="hidden" name="token" value="${token}">
        <input name="user"> <input type="password" name="password"> <button>Sign in</button>
      </form>`,
    );
  }
  if (pathname === '/account/logout') sessions.delete(id);
  if (!sessions.get(id)?.user) return redirect('/account/login');

  const menu = '<a href="/account/logout">Sign out</a>';
  const links = ORDERS.map((_, index) => `<a href="/account/orders/${index + 1}">Order ${index + 1}</a>`);
  if (pathname === '/account') return page('Your orders', menu + links.join(''));
  const number = /^\/account\/orders\/(\d+)$/.exec(pathname)?.[1];
  return ORDERS[number - 1] ? page(`Order ${number}: ${ORDERS[number - 1]}`, menu) : response.writeHead(404).end();
}
