// A small shop for the examples, on loopback: node examples/site.js [PORT]
import { createServer } from 'node:http';
import { serveAccount } from './site-account.js';
import { answerQuery } from './site-queries.js';
import { STOCK_LIST } from './site-stock.js';
import { teaRoute } from './site-teas.js';

const PER_PAGE = 3;
const PRODUCTS = ['Kettle', 'Teapot', 'Strainer', 'Tray', 'Mug', 'Caddy', 'Timer'].map((name, index) => ({
  id: 9007199254740993n + BigInt(index),
  name,
  slug: name.toLowerCase(),
  price: 10 + 4 * index,
  sale: index % 3 === 0 ? 8 + 3 * index : undefined,
}));

function pageOf(number) {
  const products = PRODUCTS.slice((number - 1) * PER_PAGE, number * PER_PAGE);
  return { products, next: number * PER_PAGE < PRODUCTS.length ? number + 1 : undefined };
}

function html(title, content) {
  const head = `<!doctype html><title>${title}</title><meta name="description" content="${title}, at the tea shop">`;
  return { headers: { 'content-type': 'text/html; charset=utf-8' }, body: `${head}<a href="/">Home</a>${content}` };
}

function listing(number) {
  const { products, next } = pageOf(number);
  const cards = products.map(
    ({ name, slug, price, sale }) => `
      <div class="product-card">
        <a class="product-title" href="/products/${slug}">${name}</a>
        <span class="price">€${price}</span> ${sale ? `<span class="price-new">€${sale}</span>` : ''}
      </div>`,
  );
  return html('Products', cards.join('') + (next ? `<a class="next" href="?page=${next}">Next</a>` : ''));
}

function productPage({ name, price }) {
  return html(name, `<h1>${name}</h1><table><tr><th>Price<td>€${price}</table>`);
}

function api(number) {
  const { products, next } = pageOf(number);
  const items = products.map(({ id, name, price }) => `{"id":${id},"name":"${name}","price":${price}}`);
  return {
    headers: { 'content-type': 'application/json', ...(next && { link: `<?page=${next}>; rel="next"` }) },
    body: `{"products":[${items}],"nextPage":${next ?? null}}`,
  };
}

/** Empty until its script runs. It asks for the next page of the API whenever its end is scrolled into view. */
function app() {
  const script = `
    let next = 1;
    new IntersectionObserver(async ([end]) => {
      if (!end.isIntersecting || next === null) return;
      const { products, nextPage } = await (await fetch('/api/products?page=' + next)).json();
      next = nextPage;
      for (const { name, price } of products) {
        list.insertAdjacentHTML('beforeend', '<li><h2>' + name + '</h2><span class="price">€' + price + '</span>');
      }
    }).observe(document.querySelector('footer'));`;
  return html(
    'Shop',
    `<style>li { height: 50vh }</style><ul id="list"></ul><footer>Tea</footer><script>${script}</script>`,
  );
}

function route({ pathname, searchParams }) {
  const number = Number(searchParams.get('page') ?? 1);
  if (pathname === '/') return html('Tea shop', '<a href="/products">Products</a> <a href="/cart">Cart</a>');
  if (pathname === '/app') return app();
  if (pathname.startsWith('/teas')) return teaRoute(pathname, number);
  if (pathname === '/stock') return html('Stock', STOCK_LIST);
  if (pathname === '/cart') return html('Cart', '<p>Your cart is empty.');
  if (pathname === '/products') return listing(number);
  if (pathname === '/api/products') return api(number);
  const product = PRODUCTS.find(({ slug }) => pathname === `/products/${slug}`);
  return product && productPage(product);
}

const server = createServer((request, response) => {
  if (answerQuery(request, response, PRODUCTS)) return;
  const url = URL.parse(request.url, 'http://127.0.0.1');
  if (url?.pathname.startsWith('/account')) return serveAccount(request, response, url);
  const page = url && route(url);
  response.writeHead(page ? 200 : 404, page?.headers).end(page?.body);
});
server.listen(Number(process.argv[2] ?? 8080), '127.0.0.1', () => {
  console.log(`http://127.0.0.1:${server.address().port}`);
});
