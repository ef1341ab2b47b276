import { h } from './dom.js';
import { duration, number } from './format.js';
import { empty } from './widgets.js';

const MAX_COLUMNS = 60;
const RECENT_MS = 10_000;
/** A batch counts as stalled after this long without a sample. Samples normally come about once a second. */
const STALL_MS = 3000;

/** Turns samples into chart points. The last one is repeated at `now` for a stalled batch, which records no samples. */
export function timeline(samples, now) {
  const points = samples.map(({ at, done, failed }) => ({ at: Date.parse(at), done, failed }));
  const last = points.at(-1);
  return last && now - last.at > STALL_MS ? [...points, { ...last, at: now }] : points;
}

/** URLs finished a second: over the whole run, or with `recent` over its last 10 s. */
export function rateOf(points, { recent }) {
  if (points.length < 2) return 0;
  const [start, end] = [points[0].at, points.at(-1).at];
  const { done, failed } = ratesBetween(points, recent ? Math.max(start, end - RECENT_MS) : start, end);
  return done + failed;
}

export function throughputChart(points) {
  const [start, span] = [points[0]?.at, points.at(-1)?.at - points[0]?.at];
  if (!(span > 0)) return empty('Nothing has finished yet.');
  const count = Math.min(Math.ceil(span / 1000), MAX_COLUMNS);
  const columns = Array.from({ length: count }, (_, n) =>
    ratesBetween(points, start + (n * span) / count, start + ((n + 1) * span) / count),
  );
  const peak = Math.max(...columns.map(({ done, failed }) => done + failed));
  const top = axisTop(peak || 1);

  const bars = columns.flatMap(({ done, failed }, n) => {
    const place = { x: percent((n + 0.1) / count), width: percent(0.8 / count) };
    const tip = () => h('title', {}, `${number(done + failed)} a second, ${number(failed)} failed`);
    return [
      h('rect', { ...place, class: 'running', y: percent(1 - done / top), height: percent(done / top) }, tip()),
      h(
        'rect',
        { ...place, class: 'failed', y: percent(1 - (done + failed) / top), height: percent(failed / top) },
        tip(),
      ),
    ];
  });
  const grid = gridLines(top, number);
  const times = ['start', 'middle', 'end'].map((anchor, n) =>
    h(
      'text',
      { x: percent(n / 2), y: '100%', dy: 17, 'text-anchor': anchor },
      n === 0 ? '0' : duration((span * n) / 2),
    ),
  );
  const label = `Throughput over ${duration(span)}, at most ${number(peak)} URLs a second`;
  return h('div', { class: 'chart' }, h('svg', { role: 'img', 'aria-label': label }, grid, times, bars));
}

function ratesBetween(points, from, to) {
  const rate = (name) =>
    (1000 * Math.max(totalAt(points, to, name) - totalAt(points, from, name), 0)) / (to - from || 1);
  return { done: rate('done'), failed: rate('failed') };
}

function totalAt(points, time, name) {
  const next = points.findIndex(({ at }) => at > time);
  if (next <= 0) return points.at(next)[name];
  const [before, after] = [points[next - 1], points[next]];
  return before[name] + ((after[name] - before[name]) * (time - before.at)) / (after.at - before.at);
}

export function percent(share) {
  return `${100 * share}%`;
}

/** The lines of a vertical axis from 0 to `top`, labelled by `format`. */
export function gridLines(top, format) {
  return [0, 0.5, 1].flatMap((share) => [
    h('line', { x1: 0, x2: '100%', y1: percent(1 - share), y2: percent(1 - share) }),
    h('text', { x: -8, y: percent(1 - share), dy: 4, 'text-anchor': 'end' }, format(top * share)),
  ]);
}

/** A round number that is no less than the value. */
export function axisTop(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return [1, 2, 3, 4, 6, 8, 10].find((step) => step * power >= value) * power;
}
