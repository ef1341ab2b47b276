// The example shop's teas: a listing, and detail pages with numbers and dates as a British shop writes them.
const PER_PAGE = 2;
const TEAS = {
  sencha: { sku: 'T-1', stock: '12', harvest: '03/04/2024', rating: '4.6' },
  'da-hong-pao': { sku: 'T-2', stock: '3', harvest: '20th May 2023', rating: '4.9' },
  assam: { sku: 'T-3', stock: '1,400', harvest: '11 June 2024', rating: '4.1' },
};
/** Two of the offers share a detail page. */
const OFFERS = [
  ['Sencha 100 g', '£12.50', 'sencha'],
  ['Sencha 1 kg', '£99.00', 'sencha'],
  ['Da Hong Pao', '£1,125.00', 'da-hong-pao'],
  ['Assam', '£8.25', 'assam'],
];

function page(content) {
  const body = `<!doctype html><html lang="en-GB"><title>Teas</title>${content}`;
  return { headers: { 'content-type': 'text/html; charset=utf-8' }, body };
}

function listing(number) {
  const cards = OFFERS.slice((number - 1) * PER_PAGE, number * PER_PAGE).map(
    ([name, price, slug]) =>
      `<div class="tea"><h2><a href="/teas/${slug}">${name}</a></h2><span class="price">${price}</span></div>`,
  );
  const next = number * PER_PAGE < OFFERS.length ? `<a class="next" href="?page=${number + 1}">Next</a>` : '';
  return page(cards.join('') + next);
}

function detail({ sku, stock, harvest, rating }) {
  const graph = [{ '@type': 'WebSite' }, { '@type': 'Product', aggregateRating: { ratingValue: rating } }];
  return page(`<script type="application/ld+json">${JSON.stringify({ '@graph': graph })}</script>
    <p class="stock">${stock} in stock<p class="harvest">Picked on ${harvest}<p>Item ${sku}`);
}

export function teaRoute(pathname, number) {
  if (pathname === '/teas') return listing(number);
  const slug = pathname.slice('/teas/'.length);
  return Object.hasOwn(TEAS, slug) ? detail(TEAS[slug]) : undefined;
}
