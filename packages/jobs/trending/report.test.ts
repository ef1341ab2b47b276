import { concludeStopped, concludeWithError, toResult } from '@fanfetch/core';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { PLACE } from './records.ts';
import { TrendingReport } from './report.ts';

const OK = { outcome: 'ok', finalUrl: null, status: 200, error: null, warnings: [], attempts: [] };
const BROKEN = concludeWithError({ code: 'connect', message: 'refused' });
const pageUrl = (region) => `http://api.test/videos?regionCode=${region}`;

function page(index, region, ids, next = null) {
  const videos = ids.map((id) => ({ id, thumbnail: `http://t.test/${id}`, fallback: `http://t.test/${id}-small` }));
  return toResult({ index, url: pageUrl(region) }, { ...OK, data: { offset: 0, videos, next, processedAt: 'now' } });
}
const check = (name, conclusion) =>
  toResult({ index: 9, url: `http://t.test/${name}`, stage: 'thumbnail' }, conclusion);

function reportOn(results) {
  const report = new TrendingReport();
  const records = [...results.flatMap((result) => report.add(result)), ...report.finish()];
  const lines = records
    .sort((a, b) => a[PLACE] - b[PLACE])
    .map(({ region, error, thumbnail, thumbnailValid }) =>
      error ? `${region} ${error.code}` : `${region} ${new URL(thumbnail).pathname} ${thumbnailValid}`,
    );
  return { lines, ...report.summary() };
}

test('gives the same records in whatever order the results come', () => {
  const results = [
    page(0, 'KR', ['a', 'b', 'c']),
    page(1, 'JP', ['b', 'd']),
    check('a', OK),
    check('b', BROKEN),
    check('b-small', OK),
    check('c', BROKEN),
    check('c-small', BROKEN),
    check('d', concludeStopped('deadline')),
  ];
  fc.assert(
    fc.property(fc.shuffledSubarray(results, { minLength: results.length }), (shuffled) => {
      expect(reportOn(shuffled)).toMatchObject({
        lines: ['KR /a true', 'KR /b-small true', 'KR /c-small false', 'JP /b-small true', 'JP /d false'],
        thumbnails: { valid: 1, replaced: 2, broken: 1, unchecked: 1 },
        cutOff: true,
      });
    }),
    { seed: 5 },
  );
});

test('accounts for the URLs that a stopped batch found and never took up', () => {
  expect(reportOn([page(0, 'JP', ['a'])])).toMatchObject({ lines: ['JP /a false'], cutOff: true });
  const results = [page(0, 'JP', ['a'], `${pageUrl('JP')}&pageToken=2`), check('a', concludeStopped('deadline'))];
  expect(reportOn(results).lines).toEqual(['JP /a false', 'JP deadline']);
});

test('counts a unit for each request that was sent, and none for one that was not', () => {
  const attempt = (status, code) => ({ at: '', ms: 1, status, error: { code, message: '' } });
  const attempts = [attempt(500, 'http_status'), attempt(null, 'timeout'), attempt(null, 'dns')];
  const result = toResult({ index: 0, url: pageUrl('JP') }, concludeStopped('deadline', attempts, 3));
  expect(reportOn([result]).quotaUnits).toBe(5);
});
