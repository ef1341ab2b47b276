import { attempt, get, urlOf } from './api.js';
import { h, render } from './dom.js';
import { duration, number, plural } from './format.js';
import { badge, empty, message, Pager, table } from './widgets.js';

const PAGE_SIZE = 25;
/** A filtered list follows a running batch only up to this many rows, because each reload may scan the whole batch. */
const LIVE_FILTER_ROWS = 10_000;
const MAX_DETAIL_LENGTH = 20_000;

/** The results of a batch: filter, pages and downloads. */
export class ResultList {
  #path;
  #parts;
  #pager = new Pager();
  #filter = {};
  #shown;
  #search = 0;

  constructor(path, parts) {
    this.#path = path;
    this.#parts = parts;
    for (const type of ['submit', 'change']) {
      parts.filter.addEventListener(type, (event) => {
        event.preventDefault();
        this.#applyFilter();
      });
    }
  }

  /** Reloads the current page of results if the batch has changed since it was last shown. */
  async follow({ run, state, total, pending, byError }) {
    const { code } = this.#parts.filter.elements;
    const causes = [...new Set([...Object.keys(byError), code.value])].filter(Boolean).sort();
    render(
      code,
      ['', ...causes].map((value) => h('option', { value, key: value }, value || 'any')),
    );

    const isLive = total <= LIVE_FILTER_ROWS || !Object.values(this.#filter).some(Boolean);
    const version = [run, state, isLive && total - pending].join();
    if (version === this.#shown) return;
    await this.#load();
    this.#shown = version;
  }

  showCause(cause) {
    const { outcome, code } = this.#parts.filter.elements;
    [outcome.value, code.value] = ['', cause];
    code.focus();
    this.#applyFilter();
  }

  #applyFilter() {
    this.#filter = Object.fromEntries(new FormData(this.#parts.filter));
    this.#pager.reset();
    this.#reload();
  }

  #reload = () => attempt(this.#parts.problem, () => this.#load());

  async #load() {
    const search = ++this.#search;
    const [path, filter, parts] = [`${this.#path}/results`, this.#filter, this.#parts];
    const download = (format) => h('a', { href: urlOf(path, { ...filter, format }) }, format.toUpperCase());
    render(parts.downloads, 'Download', ['csv', 'json', 'ndjson', 'parquet'].map(download));

    const results = [];
    let next = this.#pager.from;
    // Filling a page may take several requests, since the API scans a limited number of rows in each.
    while (next !== null && results.length < PAGE_SIZE) {
      const page = await get(path, { ...filter, from: next, limit: PAGE_SIZE - results.length });
      if (search !== this.#search || !parts.results.isConnected) return;
      results.push(...page.results);
      next = page.next;
      const goesOn = next !== null && results.length < PAGE_SIZE;
      if (goesOn && Object.values(filter).some(Boolean))
        render(parts.results, empty(`Searching from row ${number(next)}…`));
      else break;
    }
    const list = results.length > 0 ? resultTable(results) : empty('No results match.');
    render(parts.results, list, this.#pager.buttons(next, this.#reload));
  }
}

function resultTable(results) {
  return table(results, ({ index }) => index, [
    ['#', ({ index }) => index, 'figure muted'],
    ['Outcome', ({ outcome }) => badge(outcome)],
    ['Status', ({ status }) => status, 'figure'],
    ['URL', urlCell, 'text'],
    ['Result', detailsCell, 'text'],
    ['Time', ({ attempts }) => attempts.length > 0 && duration(attempts.at(-1).ms), 'figure'],
  ]);
}

function urlCell({ url }) {
  return /^https?:\/\//i.test(url) ? h('a', { href: url, rel: 'noreferrer', target: '_blank' }, url) : url;
}

function detailsCell(result) {
  const { error, data } = result;
  const hasContent = typeof data?.words === 'number' && ('text' in data || 'markdown' in data);
  const noData = result.itemCount === undefined ? 'no data' : `listing page, items: ${result.itemCount}`;
  const untitled = hasContent ? 'no title' : data === null ? noData : JSON.stringify(data);
  const title = typeof data?.title === 'string' ? data.title : untitled;
  return h(
    'details',
    {},
    h(
      'summary',
      { class: error && result.outcome },
      error ? message(error.message.slice(0, 200)) : h('bdi', {}, title.slice(0, 200)),
      hasContent && contentFacts(result),
    ),
    hasContent ? contentDetails(result) : abridged(JSON.stringify(result, null, 2)),
  );
}

/** Each fact is isolated, since a right-to-left name would draw the numbers after it into its own run. */
function contentFacts({ data: { author, date, words }, warnings }) {
  const facts = [author, date, plural(words, 'word')].filter(Boolean);
  return [
    h(
      'small',
      {},
      facts.map((fact, n) => [n > 0 && ' · ', h('bdi', {}, fact)]),
    ),
    ...warnings.map((warning) => h('small', { class: 'skipped' }, message(warning))),
  ];
}

/** Shows the content apart from the result's JSON, where it would be one escaped line. Markdown is shown as its source. */
function contentDetails(result) {
  const { text, markdown, ...data } = result.data;
  const forms = [markdown, text].filter((form) => typeof form === 'string');
  return [...forms.map((form) => abridged(form, 'auto')), abridged(JSON.stringify({ ...result, data }, null, 2))];
}

function abridged(text, dir) {
  const rest = text.length - MAX_DETAIL_LENGTH;
  const note = rest > 0 && h('small', {}, `… and ${plural(rest, 'more character')}; the JSON download has them all`);
  return [h('pre', { dir }, text.slice(0, MAX_DETAIL_LENGTH)), note];
}
