// The two pictures of a watched URL.
import { axisTop, gridLines, percent } from './chart.js';
import { h } from './dom.js';
import { duration, moment, plural } from './format.js';
import { empty } from './widgets.js';

/** As many as a watch keeps. */
const STRIP_LENGTH = 60;

/** A mark for each recent check, the latest at the right. One that failed is taller, so that colour is not the only sign. */
export function checkStrip(checks) {
  const marks = checks.map(({ at, state, ms, status, code }, n) =>
    h(
      'rect',
      {
        class: state === 'up' ? 'ok' : 'failed',
        x: percent((STRIP_LENGTH - checks.length + n) / STRIP_LENGTH),
        width: percent(0.75 / STRIP_LENGTH),
        y: state === 'up' ? '20%' : 0,
        height: state === 'up' ? '60%' : '100%',
        rx: 1.5,
      },
      h('title', {}, `${moment(at)}: ${state}, ${status === null ? code : `HTTP ${status}`}, ${duration(ms)}`),
    ),
  );
  const down = checks.filter(({ state }) => state === 'down').length;
  return h(
    'svg',
    { class: 'strip', role: 'img', 'aria-label': `The last ${plural(checks.length, 'check')}: ${down} down` },
    marks,
  );
}

/**
 * Latency over time. The line is broken where checks are missing or failed: a timeout says nothing about how fast the
 * answers are, and would flatten the rest.
 */
export function latencyChart(samples) {
  const all = samples.map((sample) => ({ ...sample, time: Date.parse(sample.at) }));
  const points = all.filter(({ state }) => state !== 'down');
  if (points.length === 0) return empty('No answers to chart.');
  const [start, span] = [all[0].time, all.at(-1).time - all[0].time];
  const peak = Math.max(...points.map(({ ms }) => ms));
  const top = axisTop(Math.max(peak, 2));
  const x = ({ time }) => percent(span > 0 ? (time - start) / span : 1);
  const y = ({ ms }) => percent(1 - ms / top);
  const steps = all.slice(1).map((to, n) => [all[n], to]);
  const usualStep = steps.map(([from, to]) => to.time - from.time).sort((a, b) => a - b)[steps.length >> 1];
  const lines = steps
    .filter(([from, to]) => from.state !== 'down' && to.state !== 'down' && to.time - from.time < 3 * usualStep)
    .map(([from, to]) => h('line', { class: 'trace', x1: x(from), y1: y(from), x2: x(to), y2: y(to) }));
  const dots = points.map((point) =>
    h('circle', { cx: x(point), cy: y(point), r: 2 }, h('title', {}, `${moment(point.at)}: ${duration(point.ms)}`)),
  );
  const times = [
    span > 0 && h('text', { x: 0, y: '100%', dy: 17 }, moment(all[0].at)),
    h('text', { x: '100%', y: '100%', dy: 17, 'text-anchor': 'end' }, moment(all.at(-1).at)),
  ];
  const label = `Latency, at most ${duration(peak)}`;
  return h(
    'div',
    { class: 'chart latency' },
    h('svg', { role: 'img', 'aria-label': label }, gridLines(top, duration), times, lines, dots),
  );
}
