import { get } from './api.js';
import { openBatch } from './batch.js';
import { render } from './dom.js';
import { plural } from './format.js';
import { openHome } from './home.js';
import { openReference } from './reference.js';
import { openWatch } from './watch.js';
import { badge } from './widgets.js';

const REFRESH_MS = 1000;

/**
 * The pages, by the address's fragment. The first match is opened, with `refresh` and the pattern's groups. It sets the
 * document's title, and returns the function that reloads its data.
 */
const ROUTES = [
  [/^#\/batches\/(\w+)$/, openBatch],
  [/^#\/watches\/([\w.-]+)$/, openWatch],
  [/^#\/api$/, openReference],
  [/^/, openHome],
];

/** Reloads the data of the page that is open. */
let load;
let timer;
let latestPoll = 0;

/**
 * Polls the API, unless the tab is hidden. The next poll is scheduled when this one ends, so that polls do not pile up
 * at a slow aggregator.
 */
async function refresh() {
  clearTimeout(timer);
  const poll = ++latestPoll;
  if (document.hidden) return;
  let trouble = '';
  try {
    const { services, redis } = await get('services');
    const workers = services.filter(({ role }) => role === 'worker');
    const memory = document.getElementById('memory');
    memory.classList.toggle('bad', redis.state === 'full');
    render(memory, redis.warning);
    render(
      document.getElementById('fleet'),
      badge(workers.length > 0 ? 'ok' : 'skipped', plural(workers.length, 'worker')),
    );
    await load(workers);
  } catch (error) {
    trouble = error.message;
  }
  if (poll !== latestPoll) return;
  render(document.getElementById('trouble'), trouble || null);
  timer = setTimeout(refresh, REFRESH_MS);
}

function open() {
  const [pattern, openPage] = ROUTES.find(([each]) => each.test(location.hash));
  load = openPage(refresh, ...pattern.exec(location.hash).slice(1));
  refresh();
}

addEventListener('hashchange', () => {
  open();
  document.querySelector('h1').focus();
});
document.addEventListener('visibilitychange', refresh);
open();
