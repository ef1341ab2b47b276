import { get } from './api.js';
import { batchTable } from './batch-table.js';
import { h, openTemplate, render, setTitle } from './dom.js';
import { moment } from './format.js';
import { ScheduleList } from './schedules.js';
import { handleSubmissions } from './submission.js';
import { bar, empty, Pager, table } from './widgets.js';

const PAGE_SIZE = 15;
/** A search may read every batch, so it is repeated only after this many times as long as it took. */
const SEARCH_REST = 10;

/** Shows the batches, the schedules, the submission form and the workers. Returns the function that reloads the data. */
export function openHome(refresh) {
  const parts = openTemplate('home');
  setTitle('Batches');
  handleSubmissions(parts.form);
  const pager = new Pager();
  const schedules = new ScheduleList(parts, reload);
  let filter = readFilter(parts.filter);
  let searchDueAt = 0;

  function reload() {
    searchDueAt = 0;
    refresh();
  }

  for (const type of ['input', 'submit']) {
    parts.filter.addEventListener(type, (event) => {
      event.preventDefault();
      filter = readFilter(parts.filter);
      pager.reset();
      schedules.rewind();
      reload();
    });
  }

  async function loadBatches() {
    const [asked, from] = [filter, pager.from];
    const { batches, next } = await get('batches', { ...asked, from, limit: PAGE_SIZE });
    if (asked !== filter || from !== pager.from) return;
    render(parts.batches, batches.length > 0 ? batchTable(batches) : noBatches(asked), pager.buttons(next, reload));
  }

  return async (workers) => {
    render(parts.workers, workerTable(workers));
    const [asked, startedAt] = [filter, performance.now()];
    if (startedAt < searchDueAt) return;
    await Promise.all([loadBatches(), schedules.load(asked)]);
    if (asked === filter && isSearch(asked)) searchDueAt = startedAt + SEARCH_REST * (performance.now() - startedAt);
  };
}

/** The filter form's values, as the query of `GET /batches`. */
function readFilter({ elements }) {
  return {
    name: elements.search.value.trim(),
    state: elements.state.value,
    scheduled: elements.withRuns.checked ? '' : 'false',
  };
}

function isSearch({ name, state }) {
  return name !== '' || state !== '';
}

function noBatches(filter) {
  if (isSearch(filter)) return empty('No batches match.');
  return empty('No batches. Paste URLs below, or run ', h('code', {}, 'fanfetch submit'), '.');
}

function workerTable(workers) {
  if (workers.length === 0) return empty('None is running. Start one with ', h('code', {}, 'fanfetch worker'), '.');
  const slotsOf = ({ slots }) => Object.values(slots).reduce((sum, count) => sum + count, 0);
  const about = ({ version, startedAt, slots }) =>
    `${version}, since ${moment(startedAt)}${slots.render ? ', renders' : ''}`;
  return table(workers, ({ name }) => name, [
    ['Worker', (worker) => [h('span', { class: 'mono' }, worker.name), h('small', {}, about(worker))]],
    ['Load', (worker) => bar({ running: worker.inFlight }, slotsOf(worker))],
    ['In flight', (worker) => `${worker.inFlight} / ${slotsOf(worker)}`, 'figure'],
  ]);
}
