import { message } from './widgets.js';

// API paths resolve against the page's address without its credentials, because fetch() refuses a URL that has any.
const BASE = location.origin + location.pathname;

let clockOffset = 0;

/** The current time by the aggregator's clock, to the second. The browser's clock may be far from it. */
export function serverTime() {
  return Date.now() + clockOffset;
}

/** The absolute URL of an API path. Query parameters with an empty value are left out. */
export function urlOf(path, query = {}) {
  const url = new URL(path, BASE);
  for (const [name, value] of Object.entries(query)) if (value !== '') url.searchParams.set(name, value);
  return url.href;
}

/** Calls the API and returns the parsed body. An error response is thrown with the API's `message` and `field`. */
export async function call(method, path, { query, body } = {}) {
  const response = await fetch(urlOf(path, query), { method, body: body && JSON.stringify(body) }).catch(() => {
    throw new Error('the aggregator does not answer');
  });
  clockOffset = Date.parse(response.headers.get('date')) - Date.now() || 0;
  if (response.ok) return response.status === 204 ? undefined : response.json();
  const { error } = await response.json().catch(() => ({}));
  throw Object.assign(new Error(error?.message ?? `HTTP ${response.status}`), { field: error?.field });
}

export function get(path, query) {
  return call('GET', path, { query });
}

/** Runs a user's action. If it fails, the error's message is shown in the element `problem`. */
export async function attempt(problem, work) {
  problem.textContent = '';
  try {
    await work();
  } catch (error) {
    problem.replaceChildren(...message(error.message));
  }
}
