// The example shop's routes that take a POST: a search form, and one GraphQL query with a cursor.
import { text } from 'node:stream/consumers';

const PER_PAGE = 3;

function json(value, status = 200) {
  return { status, headers: { 'content-type': 'application/json' }, body: JSON.stringify(value) };
}

function search(form, products) {
  const word = (form.get('q') ?? '').toLowerCase();
  const found = products.filter(({ name }) => name.toLowerCase().includes(word));
  return json({ results: found.map(({ name, price }) => ({ name, price })) });
}

/** Knows `products(after:)` alone, and gives all of its fields whichever are asked for. */
function graphql(body, products) {
  let request;
  try {
    request = JSON.parse(body);
  } catch {
    return json({ errors: [{ message: 'The body is not JSON.' }] }, 400);
  }
  if (!/\bproducts\b/.test(request?.query)) return json({ errors: [{ message: 'Only "products" can be queried.' }] });
  const from = products.findIndex(({ slug }) => slug === request.variables?.after) + 1;
  const page = products.slice(from, from + PER_PAGE);
  const pageInfo = { endCursor: page.at(-1)?.slug ?? null, hasNextPage: from + PER_PAGE < products.length };
  return json({ data: { products: { nodes: page.map(({ name, price }) => ({ name, price })), pageInfo } } });
}

/** Answers a POST to one of these routes. Gives false for any other request. */
export function answerQuery(request, response, products) {
  if (request.method !== 'POST' || !['/graphql', '/api/search'].includes(request.url)) return false;
  text(request).then(
    (sent) => {
      const answer = request.url === '/graphql' ? graphql(sent, products) : search(new URLSearchParams(sent), products);
      response.writeHead(answer.status, answer.headers).end(answer.body);
    },
    () => response.destroy(),
  );
  return true;
}
