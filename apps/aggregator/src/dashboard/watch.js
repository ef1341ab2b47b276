import { get } from './api.js';
import { h, openTemplate, render, setTitle } from './dom.js';
import { cadenceOf, duration, moment, number, plural } from './format.js';
import { checkStrip, latencyChart } from './watch-charts.js';
import { badge, empty, externalLink, Pager } from './widgets.js';

const WINDOWS = { '24h': '24 hours', '7d': '7 days', '30d': '30 days' };
/** A URL's further incidents are folded away. */
const SHOWN_INCIDENTS = 3;

/** Shows a stored watch: each URL's state, checks, latency, uptime and incidents. Returns the function that reloads it. */
export function openWatch(refresh, id) {
  const parts = openTemplate('watch');
  setTitle(id);
  const pager = new Pager();
  const { state, range } = parts.filter.elements;
  parts.filter.onchange = ({ target }) => {
    if (target === state) pager.reset();
    refresh();
  };
  let latestLoad = 0;

  return async () => {
    const load = ++latestLoad;
    const watch = await get(`watches/${id}`, { state: state.value, from: pager.from });
    if (load !== latestLoad) return;
    const { name, cadence, total, down, urls, next } = watch;
    setTitle(name ?? id);
    const title = name === null ? ['Watch ', h('span', { class: 'mono' }, id)] : h('bdi', {}, name);
    render(parts.title, title, ' ', down > 0 && badge('failed', `${number(down)} down`));
    render(parts.facts, [name !== null && id, plural(total, 'URL'), cadenceOf(cadence)].filter(Boolean).join(' · '));
    const cards = urls.map((url) => urlCard(url, range.value));
    render(parts.urls, cards.length > 0 ? cards : empty('No URL is down.'), pager.buttons(next, refresh));
  };
}

function urlCard({ index, url, name, status }, range) {
  const link = externalLink(url, url);
  const heading = h(
    'div',
    { class: 'heading' },
    h('h2', {}, stateBadge(status), ' ', name === null ? link : [h('bdi', {}, name), h('small', {}, link)]),
    status &&
      h(
        'p',
        { class: 'muted' },
        `${status.overdue ? 'last checked' : 'since'} ${moment(status.overdue ? status.checkedAt : status.since)}`,
      ),
  );
  const card = (...content) =>
    h('section', { class: 'card watched', key: index, 'aria-label': name ?? url }, heading, content);
  if (status === null) return card(h('p', { class: 'muted' }, 'Its first check has not ended yet.'));
  const { recent, hourlyLatency, last } = status;
  return card(
    last.error && h('p', { class: 'notice bad', key: 'cause' }, last.error.message),
    h(
      'div',
      { class: 'pair', key: 'figures' },
      h('div', {}, figures(status), checkStrip(recent)),
      latencyChart(range === 'hourly' ? hourlyLatency : recent),
    ),
    incidentList(status),
  );
}

function stateBadge(status) {
  if (status === null) return badge('cancelled', 'new');
  if (status.overdue) return badge('skipped', `unknown, was ${status.state}`);
  return badge(status.state === 'up' ? 'ok' : 'failed', status.state);
}

function figures({ uptimes, last, certificateDaysLeft: days, certificateExpiring, certificateExpiresAt }) {
  const figure = (title, value, note, tone) =>
    h('div', {}, h('dt', {}, title), h('dd', { class: tone }, value, h('small', {}, note)));
  const windows = Object.entries(WINDOWS).map(([window, title]) => {
    const { uptime, unknown } = uptimes[window];
    return figure(
      `Up in ${title}`,
      uptime === null ? '–' : percentage(uptime, 2),
      unknown >= 0.01 && `${percentage(unknown, 0)} unknown`,
    );
  });
  const ms = last.attempts.at(-1)?.ms;
  const tone = days < 0 ? 'failed' : certificateExpiring && 'skipped';
  return h(
    'dl',
    { class: 'figures' },
    windows,
    figure('Latency', ms === undefined ? '–' : duration(ms), last.status && `HTTP ${last.status}`),
    days !== null &&
      figure('Certificate', days < 0 ? 'expired' : plural(days, 'day'), certificateExpiresAt.slice(0, 10), tone),
  );
}

/** Rounded down, so that 100% means all of the time. */
function percentage(share, digits) {
  return `${Math.floor(share * 100 * 10 ** digits + 1e-9) / 10 ** digits}%`;
}

function incidentList({ incidents, incidentCount }) {
  if (incidents.length === 0) return null;
  const list = (some) => h('ul', {}, some.map(incidentLine));
  const folded = incidents.slice(SHOWN_INCIDENTS);
  const dropped = incidentCount - incidents.length;
  return h(
    'div',
    { class: 'incidents', key: 'incidents' },
    h('h3', {}, plural(incidentCount, 'incident')),
    list(incidents.slice(0, SHOWN_INCIDENTS)),
    folded.length > 0 &&
      h(
        'details',
        {},
        h('summary', {}, 'Earlier'),
        list(folded),
        dropped > 0 && h('small', {}, `The ${number(dropped)} before these are not kept.`),
      ),
  );
}

function incidentLine({ start, end, ms, uncheckedMs, cause }) {
  return h(
    'li',
    { key: start },
    h('span', {}, `${moment(start)} to ${end === null ? 'now' : moment(end)}`),
    h(
      'b',
      { class: end === null && 'failed' },
      duration(ms),
      uncheckedMs > 0 && h('small', {}, `${duration(uncheckedMs)} unchecked`),
    ),
    h('span', { class: 'muted' }, cause?.message ?? 'The cause was not recorded.'),
  );
}
