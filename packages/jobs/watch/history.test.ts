import { DAY_MS, toResult } from '@fanfetch/core';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { HOUR_MS, MAX_INCIDENTS, MAX_RECENT } from './history.ts';
import { watchReducer } from './state.ts';
import { toCharts, toCheck, toWatchStatus } from './status.ts';
import { extend, MAX_PERIODS, uptimesOf, WINDOWS } from './timeline.ts';

const START = Date.UTC(2026, 0, 1);
const MINUTE = 60_000;
const iso = (time) => new Date(START + time).toISOString();

/** A URL whose checks are given by when they begin, from `START`. */
function watched(intervalMs = MINUTE, state = undefined) {
  let last;
  return {
    check(at, { up = true, ms = 1, cause = 'refused', settings, ...more } = {}) {
      const error = up ? null : { code: 'connect', message: cause };
      const attempts = [{ at: iso(at), ms, status: null, error }];
      const conclusion = { outcome: up ? 'ok' : 'failed', status: null, error, warnings: [], attempts, ...more };
      last = toResult({ index: 0, url: 'https://shop.test/', input: { ' Name': 'Shop' } }, conclusion);
      const reduced = watchReducer.reduce(state, {
        result: last,
        ticks: 1,
        now: START + at + ms,
        intervalMs,
        settings,
      });
      state = JSON.parse(JSON.stringify(reduced.state));
      return {
        ...reduced,
        record: toCheck(state, last, reduced.changed),
        event: watchReducer.changeEvent(state, last),
      };
    },
    status: (at) => toWatchStatus(state, last, START + at),
    state: () => state,
  };
}

it('gives uptime over each window, and lets an outage pass out of the short ones', () => {
  const url = watched(HOUR_MS);
  for (let hour = 0; hour < 10 * 24; hour++) url.check(hour * HOUR_MS, { up: ![5, 6, 100, 230].includes(hour) });
  expect(url.status(10 * DAY_MS).uptimes).toEqual({
    '24h': { uptime: 23 / 24, unknown: 0 },
    '7d': { uptime: 166 / 168, unknown: 0 },
    '30d': { uptime: 236 / 240, unknown: expect.closeTo(2 / 3) },
  });
});

it('counts time in which nobody checked as unknown, during an outage too', () => {
  const url = watched();
  url.check(0);
  url.check(MINUTE, { up: false });
  const { record, event } = url.check(122 * MINUTE);
  const cause = { code: 'connect', message: 'refused' };
  const incident = {
    start: iso(MINUTE),
    end: iso(122 * MINUTE),
    ms: 121 * MINUTE,
    uncheckedMs: 120 * MINUTE - 1,
    cause,
  };
  expect(record).toMatchObject({ name: 'Shop', state: 'up', changed: true, incident });
  expect(event.message.lines).toEqual([
    'Cause: refused',
    'Was down for 2h, from 2026-01-01 00:01:00 UTC; nobody checked for 2h of that',
  ]);
  expect(url.status(DAY_MS)).toMatchObject({
    uptimes: { '24h': { uptime: expect.closeTo(2 / 3, 3), unknown: expect.closeTo(1 - 3 / 1440, 5) } },
    incidents: [incident],
    overdue: true,
  });
  expect(url.status(123 * MINUTE).overdue).toBe(false);
  expect(url.status(3 * DAY_MS).uptimes['24h']).toEqual({ uptime: null, unknown: 1 });
});

it('counts a hang as down for as long as it lasts', () => {
  const url = watched();
  url.check(0);
  url.check(MINUTE, { up: false, ms: 8.5 * MINUTE });
  url.check(10 * MINUTE);
  expect(url.status(10 * MINUTE).uptimes['24h'].uptime).toBeCloseTo(0.1, 4);
});

it('stays bounded for a URL that flaps for months, and counts the incidents that it drops', () => {
  const url = watched(HOUR_MS);
  for (let hour = 0; hour < 1500; hour++) url.check(hour * HOUR_MS, { up: hour % 2 === 1, cause: 'x'.repeat(900) });
  const { incidents, incidentCount, uptimes } = url.status(1500 * HOUR_MS);
  expect([incidents.length, incidentCount, toCharts(url.state()).recent.length]).toEqual([
    MAX_INCIDENTS,
    750,
    MAX_RECENT,
  ]);
  expect(uptimes['30d'].uptime).toBeCloseTo(0.5, 2);
  expect(JSON.stringify(url.state()).length).toBeLessThan(25_000);
});

it('keeps the mean latency of each hour, without the checks that failed', () => {
  const url = watched();
  url.check(0, { ms: 10 });
  url.check(MINUTE, { ms: 31 });
  url.check(2 * MINUTE, { ms: 9000, up: false });
  url.check(3 * HOUR_MS, { ms: 7 });
  expect(toCharts(url.state()).hourlyLatency).toEqual([
    { at: iso(0), ms: 21 },
    { at: iso(3 * HOUR_MS), ms: 7 },
  ]);
});

it('goes on from a state without a history, and knows since when it is down', () => {
  const url = watched(MINUTE, { up: false, since: START, checks: 5, ticks: 5, upTicks: 1 });
  const { record } = url.check(HOUR_MS);
  expect(record).toMatchObject({ changed: true, incident: { start: iso(0), ms: HOUR_MS, cause: null } });
  expect(url.status(HOUR_MS)).toMatchObject({ checks: 6, uptime: 2 / 6 });
});

it('warns of a certificate by the days that it has left, and remembers it once checks fail', () => {
  const url = watched();
  const certificate = { certificateHost: 'shop.test', certificateExpiresAt: iso(20 * DAY_MS + HOUR_MS) };
  expect(url.check(0, certificate)).toMatchObject({
    warningKey: undefined,
    record: { certificateDaysLeft: 20, warnings: [] },
  });
  expect(url.check(1, { ...certificate, settings: { certDays: 30 } }).warningKey).toBeDefined();
  expect(url.check(7 * DAY_MS, { ...certificate, settings: { certDays: 0 } }).warningKey).toBeUndefined();
  expect(url.check(8 * DAY_MS, certificate).record.warnings).toEqual([
    'the certificate of shop.test expires in 12 days, on 2026-01-21',
  ]);
  expect(url.check(21 * DAY_MS, { up: false })).toMatchObject({
    warningKey: undefined,
    record: { certificateDaysLeft: -1 },
  });
});

it('is within a hundredth of the true uptime, however the periods are merged', () => {
  const stretch = fc.tuple(fc.integer({ min: 1, max: 600 }), fc.constantFrom('up', 'down', 'unknown'));
  fc.assert(
    fc.property(fc.array(stretch, { minLength: 300, maxLength: 600 }), (stretches) => {
      let [timeline, now] = [[], 0];
      const exact = [];
      for (const [minutes, state] of stretches) {
        const [from, to] = [now, now + minutes * MINUTE];
        if (state !== 'unknown') {
          timeline = extend(timeline, from, to, state === 'up');
          exact.push(...extend([], from, to, state === 'up'));
        }
        now = to;
      }
      expect(timeline.length).toBeLessThanOrEqual(MAX_PERIODS);
      const [kept, truth] = [uptimesOf(timeline, now), uptimesOf(exact, now)];
      for (const window of Object.keys(WINDOWS)) {
        expect(Math.abs(kept[window].uptime - truth[window].uptime)).toBeLessThan(0.01);
      }
    }),
    { seed: 18, numRuns: 15 },
  );
});
