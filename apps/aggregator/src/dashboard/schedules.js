import { attempt, call, get } from './api.js';
import { batchTable } from './batch-table.js';
import { h, render } from './dom.js';
import { cadenceOf, moment, number, plural } from './format.js';
import { batchLink, button, empty, Pager, table } from './widgets.js';

const PAGE_SIZE = 10;
const RUNS_A_PAGE = 3;
/** Up to this many schedules show their runs at once. Among more, each waits to be opened, since it costs a request. */
const OPEN_UP_TO = 3;
/** Each schedule puts off the next reading of their list by this much, so that many cost Redis no more than a few. */
const REREAD_MS_A_SCHEDULE = 20;

/** The home page's schedules, each with its runs under it. */
export class ScheduleList {
  #parts;
  #reload;
  #schedules = [];
  #dueAt = 0;
  #latestLoad = 0;
  #pager = new Pager();
  /** By a schedule's id: the pager of its runs, and whether they are `open` if the user has chosen. */
  #views = new Map();

  constructor(parts, reload) {
    this.#parts = parts;
    this.#reload = reload;
  }

  /** Goes back to the first page of each list. */
  rewind() {
    this.#pager.reset();
    for (const { pager } of this.#views.values()) pager.reset();
  }

  /** Shows the schedules whose name, or id if they have none, holds `name`, and those of their runs that are in `state`. */
  async load({ name, state }) {
    const load = ++this.#latestLoad;
    if (performance.now() >= this.#dueAt) {
      this.#schedules = (await get('schedules')).schedules;
      this.#dueAt = performance.now() + this.#schedules.length * REREAD_MS_A_SCHEDULE;
    }
    const named = this.#schedules.filter((schedule) => fold(schedule.name ?? schedule.id).includes(fold(name)));
    if (this.#pager.from >= named.length) this.#pager.reset();
    const end = this.#pager.from + PAGE_SIZE;
    const rows = await Promise.all(
      named.slice(this.#pager.from, end).map(async (schedule) => {
        const { pager, open = named.length <= OPEN_UP_TO } = this.#viewOf(schedule.id);
        const query = { schedule: schedule.id, state, from: pager.from, limit: RUNS_A_PAGE };
        return { ...schedule, page: open ? await get('batches', query) : null };
      }),
    );
    if (load !== this.#latestLoad) return;
    const list = rows.length > 0 ? this.#table(rows, state) : noSchedules(this.#schedules.length > 0);
    render(this.#parts.schedules, list, this.#pager.buttons(end < named.length ? end : null, this.#reload));
  }

  #table(rows, state) {
    const columns = [
      ['Schedule', identity, 'lead'],
      ['URLs', ({ firstUrl, urls }) => [firstUrl, urls > 1 && h('small', {}, `and ${number(urls - 1)} more`)], 'text'],
      ['When', ({ cadence, problem }) => [cadenceOf(cadence), problem && h('small', { class: 'failed' }, problem)]],
      ['Next', ({ nextAt }) => nextAt && moment(nextAt), 'figure'],
      [
        'So far',
        ({ runs, skipped }) => [plural(runs, 'run'), skipped > 0 && h('small', {}, `${number(skipped)} skipped`)],
        'figure',
      ],
      ['Latest batch', ({ batches: [latest] }) => latest && batchLink(latest)],
      ['Actions', (row) => this.#actions(row), 'figure plain'],
    ];
    return table(rows, ({ id }) => id, columns, { below: (row) => row.page && this.#runs(row, state) });
  }

  #actions({ id, page }) {
    const toggle = () => {
      this.#viewOf(id).open = page === null;
      this.#reload();
    };
    return [
      button('Runs', toggle, { 'aria-label': `Runs of ${id}`, 'aria-expanded': String(page !== null) }),
      ' ',
      button('Remove', () => this.#remove(id), { 'aria-label': `Remove ${id}` }),
    ];
  }

  #runs(schedule, state) {
    const { batches, next } = schedule.page;
    return h(
      'section',
      { class: 'runs', 'aria-label': `Runs of ${schedule.id}` },
      batches.length > 0 ? batchTable(batches, schedule) : h('small', {}, state ? `No run is ${state}.` : 'No runs.'),
      this.#viewOf(schedule.id).pager.buttons(next, this.#reload),
    );
  }

  #remove(id) {
    return attempt(this.#parts.problem, async () => {
      if (!confirm(`Remove the schedule ${id}? Its batches are kept, and "With scheduled runs" lists them.`)) return;
      await call('DELETE', `schedules/${encodeURIComponent(id)}`);
      this.#dueAt = 0;
      this.#reload();
    });
  }

  #viewOf(id) {
    if (!this.#views.has(id)) this.#views.set(id, { pager: new Pager() });
    return this.#views.get(id);
  }
}

function identity({ id, name, kind, command }) {
  const label = name === null ? h('span', { class: 'mono' }, id) : h('bdi', {}, name);
  return [
    kind === 'watch' ? h('a', { href: `#/watches/${id}` }, label) : label,
    h('small', {}, name === null ? command : `${id} · ${command}`),
  ];
}

function noSchedules(areFiltered) {
  if (areFiltered) return empty('No schedules match.');
  return empty('None. Make one with ', h('code', {}, 'fanfetch submit --every 1h'), '.');
}

function fold(text) {
  return text.normalize().toLowerCase();
}
