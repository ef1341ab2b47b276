import { attempt, call, get, serverTime } from './api.js';
import { rateOf, throughputChart, timeline } from './chart.js';
import { h, openTemplate, render, setTitle } from './dom.js';
import { duration, moment, number } from './format.js';
import { ResultList } from './results.js';
import { fileNotices } from './submission.js';
import { badge, bar, button, empty, message, OUTCOMES, progressBar, table } from './widgets.js';

const MAX_HOSTS = 12;
const REASONS = {
  deadline: 'Its deadline passed.',
  login_failed: 'Its login failed.',
  producer_lost: 'Its producer stopped before the end of the input.',
};

/** Shows one batch. Returns the function that reloads its data. */
export function openBatch(refresh, id) {
  const parts = openTemplate('batch');
  setTitle(id);
  const path = `batches/${id}`;
  const results = new ResultList(path, parts);

  const post = (action) => () => attempt(parts.problem, () => call('POST', `${path}/${action}`).then(refresh));
  const remove = () =>
    attempt(parts.problem, async () => {
      if (!confirm(`Delete batch ${id} and all its results?`)) return;
      await call('DELETE', path);
      location.hash = '#/';
    });

  return async () => {
    const [batch, { hosts }, { samples }] = await Promise.all([
      get(path),
      get(`${path}/hosts`),
      get(`${path}/throughput`),
    ]);
    const running = batch.state === 'running';
    const points = timeline(samples, running ? serverTime() : 0);
    const title = batch.name === null ? ['Batch ', h('span', { class: 'mono' }, id)] : h('bdi', {}, batch.name);
    setTitle(batch.name ?? id);
    render(parts.title, title, ' ', badge(batch.state));
    render(parts.facts, facts(batch));
    render(
      parts.actions,
      button('Cancel', post('cancel'), { enabled: running }),
      button('Retry failed and cancelled', post('retry'), { enabled: !running && batch.failed + batch.cancelled > 0 }),
      button('Delete', remove, { class: 'failed' }),
    );
    render(parts.notices, notices(batch));
    render(parts.progress, figures(batch, rateOf(points, { recent: running })), progressBar(batch));
    render(parts.chart, throughputChart(points));
    render(parts.errors, errorList(batch, results));
    render(parts.hosts, hostTable(batch, hosts));
    parts.content.hidden = false;
    await results.follow(batch);
  };
}

function facts({ id, name, schedule, processor, createdAt, endedAt, run }) {
  const origin = [name !== null && id, schedule && `run of ${schedule}`];
  const ending = endedAt && `ended ${moment(endedAt)}`;
  return [...origin, processor, `started ${moment(createdAt)}`, ending, run > 1 && `run ${run}`]
    .filter(Boolean)
    .join(' · ');
}

function notices({ id, waitingFor, reason, capped }) {
  const cap = capped && 'Discovered URLs were dropped at the limit on URLs, `options.maxUrls`.';
  const lines = [
    ...waitingFor.map((why) => `Waiting: ${why}`),
    REASONS[reason],
    cap,
    ...(fileNotices.get(id) ?? []),
  ].filter(Boolean);
  return lines.map((line) => h('p', { class: 'notice' }, message(line)));
}

function figures(batch, rate) {
  const { state, total, pending, latencyMs } = batch;
  const figure = (name, value, tone) => h('div', {}, h('dt', {}, name), h('dd', { class: tone }, value));
  const timeLeft = rate > 0 && pending > 0 ? duration(1000 * Math.ceil(pending / rate)) : '–';
  return h(
    'dl',
    { class: 'figures' },
    figure('total', number(total)),
    OUTCOMES.map((outcome) => figure(outcome, number(batch[outcome]), batch[outcome] > 0 ? outcome : 'muted')),
    figure('URLs a second', number(rate)),
    figure('median', latencyMs ? duration(latencyMs.p50) : '–'),
    figure('99th percentile', latencyMs ? duration(latencyMs.p99) : '–'),
    state === 'running' && figure('time left', timeLeft),
  );
}

function errorList({ byError, byStatus }, results) {
  const causes = Object.entries(byError);
  if (causes.length === 0) return empty('None.');
  const all = Object.values(byError).reduce((sum, count) => sum + count, 0);
  const toneOf = (code) => ({ robots: 'skipped', cancelled: 'cancelled', deadline: 'cancelled' })[code] ?? 'failed';
  const statuses = Object.entries(byStatus).map(([status, count]) => `${status} × ${number(count)}`);
  return [
    table(causes, ([code]) => code, [
      ['Cause', ([code]) => button(code, () => results.showCause(code), { class: 'link mono' })],
      ['Share', ([code, count]) => bar({ [toneOf(code)]: count }, all), 'wide'],
      ['URLs', ([, count]) => number(count), 'figure'],
    ]),
    statuses.length > 0 && h('small', { class: 'footnote' }, `HTTP statuses: ${statuses.join(', ')}`),
  ];
}

/** The table of hosts: paused ones first, then those with a backlog, then those that are finished. */
function hostTable({ byHost }, backlogs) {
  const rows = new Map();
  // Add up each host's backlogs, since the API lists one for each stage.
  for (const each of backlogs)
    rows.set(each.host, { ...each, waiting: each.waiting + (rows.get(each.host)?.waiting ?? 0) });
  for (const [host, finished] of Object.entries(byHost)) rows.set(host, { host, ...rows.get(host), finished });
  if (rows.size === 0) return empty('None yet.');
  const hosts = [...rows.values()].sort((a, b) => Number(b.pausedMs > 0) - Number(a.pausedMs > 0));
  const shown = (value) => (value === undefined ? '–' : typeof value === 'number' ? number(value) : value);
  const pause = ({ pausedMs }) => pausedMs > 0 && badge('skipped', `paused for ${duration(pausedMs)}`);
  return [
    table(hosts.slice(0, MAX_HOSTS), ({ host }) => host, [
      ['Host', (row) => [h('span', { class: 'mono' }, row.host), ' ', pause(row)], 'text lead'],
      ['Finished', ({ finished }) => shown(finished), 'figure'],
      ['Backlog', ({ waiting }) => shown(waiting), 'figure'],
      ['In flight', ({ inFlight }) => shown(inFlight), 'figure'],
      [
        'Limit a second',
        ({ rate, sharedBy }) => [shown(rate), sharedBy && h('small', {}, `for all of ${sharedBy}`)],
        'figure',
      ],
    ]),
    hosts.length > MAX_HOSTS && h('small', { class: 'footnote' }, `Only the ${MAX_HOSTS} busiest are shown.`),
  ];
}
