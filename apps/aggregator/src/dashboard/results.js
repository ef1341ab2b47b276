import { attempt, get, urlOf } from './api.js';
import { h, render } from './dom.js';
import { duration, number } from './format.js';
import { prepareDetails, resultDetails } from './result-details.js';
import { badge, empty, externalLink, Pager, table } from './widgets.js';

const PAGE_SIZE = 25;
/** A filtered list follows a running batch only up to this many rows, because each reload may scan the whole batch. */
const LIVE_FILTER_ROWS = 10_000;

/** The results of a batch: filter, pages and downloads. */
export class ResultList {
  #path;
  #parts;
  #pager = new Pager();
  #filter = {};
  #shown;
  #search = 0;
  /** The indexes of the results that the user has opened. */
  #opened = new Set();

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
    await prepareDetails(results);
    if (search === this.#search) this.#draw(results, next);
  }

  #draw(results, next) {
    const details = (result) =>
      resultDetails(result, {
        opened: this.#opened.has(result.index),
        onOpen: () => {
          this.#opened.add(result.index);
          this.#draw(results, next);
        },
      });
    const list = results.length > 0 ? resultTable(results, details) : empty('No results match.');
    render(this.#parts.results, list, this.#pager.buttons(next, this.#reload));
  }
}

function resultTable(results, details) {
  return table(results, ({ index }) => index, [
    ['#', ({ index }) => index, 'figure muted'],
    ['Outcome', ({ outcome }) => badge(outcome), 'plain'],
    ['Status', ({ status }) => status, 'figure'],
    ['URL', ({ url }) => externalLink(url, url), 'text url'],
    ['Result', details, 'text result'],
    ['Time', ({ attempts }) => attempts.length > 0 && duration(attempts.at(-1).ms), 'figure'],
  ]);
}
