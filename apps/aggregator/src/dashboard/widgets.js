import { h } from './dom.js';
import { number } from './format.js';

export const OUTCOMES = ['ok', 'failed', 'skipped', 'cancelled'];

export function badge(state, text = state) {
  return h('span', { class: `badge ${state}` }, text);
}

export function empty(...text) {
  return h('p', { class: 'empty' }, text);
}

/** The nodes for a message from the API, with each field that it names in backticks set as code. */
export function message(text) {
  return text.split(/`((?:options|file)\.[^`]+)`/).map((part, n) => (n % 2 === 0 ? part : h('code', {}, part)));
}

export function batchLink(id, name = null) {
  const href = `#/batches/${id}`;
  return name === null ? h('a', { class: 'mono', href }, id) : h('a', { href }, h('bdi', {}, name));
}

/** A link to a URL from outside, or only its text unless that URL is http or https. */
export function externalLink(url, text) {
  return /^https?:\/\//i.test(url) ? h('a', { href: url, rel: 'noreferrer', target: '_blank' }, text) : text;
}

/** How many of a batch's URLs have run to their end. Cancelled ones have a result too, but do not count. */
export function finishedOf({ ok, failed, skipped }) {
  return ok + failed + skipped;
}

/** A stacked bar. `parts` maps a CSS class to its part of `total`. Without a label, screen readers skip the bar. */
export function bar(parts, total, label) {
  let x = 0;
  const pieces = Object.entries(parts).map(([tone, count]) => {
    const width = (100 * count) / (total || 1);
    x += width;
    return h('rect', { class: tone, x: `${x - width}%`, width: `${width}%`, height: '100%' });
  });
  const meaning = label ? { role: 'img', 'aria-label': label } : { 'aria-hidden': 'true' };
  return h('svg', { class: 'bar', ...meaning }, pieces);
}

export function progressBar(batch) {
  const label = `${number(finishedOf(batch))} of ${number(batch.total)} finished`;
  return bar(Object.fromEntries(OUTCOMES.map((outcome) => [outcome, batch[outcome]])), batch.total, label);
}

/**
 * A table. Each column is `[title, cell, class]`, where `cell(row)` returns the cell's content. `below(row)` may give
 * content for a line of the table's full width under the row. With over three columns, a narrow table is stacked.
 */
export function table(rows, keyOf, columns, { below } = {}) {
  const head = columns.map(([title, , kind]) => h('th', { scope: 'col', class: kind }, title));
  const cells = (row) => columns.map(([title, cell, kind]) => h('td', { class: kind, 'data-label': title }, cell(row)));
  const body = rows.map((row) => {
    const more = below?.(row);
    return [
      h('tr', { key: keyOf(row) }, cells(row)),
      more && h('tr', { key: `below ${keyOf(row)}`, class: 'below' }, h('td', { colspan: columns.length }, more)),
    ];
  });
  const whole = h(
    'table',
    { class: columns.length > 3 && 'stacks' },
    h('thead', {}, h('tr', {}, head)),
    h('tbody', {}, body),
  );
  return h('div', { class: 'scroll' }, whole);
}

/** A button. It is disabled with `aria-disabled`, because `disabled` would drop a keyboard user's focus. */
export function button(text, action, { enabled = true, ...attributes } = {}) {
  const state = enabled ? { onclick: action } : { 'aria-disabled': 'true' };
  return h('button', { type: 'button', ...state, ...attributes }, text);
}

/** Previous and Next buttons. It remembers where the earlier pages start, since the API returns only `next`. */
export class Pager {
  #starts = [0];

  get from() {
    return this.#starts.at(-1);
  }

  reset() {
    this.#starts = [0];
  }

  buttons(next, reload) {
    if (next === null && this.from === 0) return null;
    const earlier = this.#starts;
    const go = (starts) => () => {
      this.#starts = starts;
      reload();
    };
    return h(
      'div',
      { class: 'pager', key: 'pager' },
      button('Previous', go(earlier.slice(0, -1)), { enabled: earlier.length > 1 }),
      button('Next', go([...earlier, next]), { enabled: next !== null }),
    );
  }
}
