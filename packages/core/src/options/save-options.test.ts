import { parseOptions } from '@fanfetch/jobs';
import { expect, test } from 'vitest';

const [MB, GB] = [2 ** 20, 2 ** 30];

test.each([
  [{}, { maxBytes: 16 * MB, maxFileBytes: 10 * GB, timeout: 30_000, timeoutPer: 'stall' }],
  [
    { maxBytes: '16MB', timeout: '30s' },
    { maxBytes: 16 * MB, maxFileBytes: 16 * MB, timeoutPer: 'attempt' },
  ],
  [{ maxBytes: '40GB' }, { maxBytes: 16 * MB, maxFileBytes: 40 * GB }],
  [
    { maxBytes: '1MB', maxFileBytes: '2GB' },
    { maxBytes: MB, maxFileBytes: 2 * GB },
  ],
])('a batch that saves with %j has the limits %j, also in a stage and once it is stored', (given, limits) => {
  const options = parseOptions({ save: 'files', ...given, stages: { side: {} } });
  expect([options, options.stages.side]).toMatchObject([limits, limits]);
  expect(parseOptions(JSON.parse(JSON.stringify(options)))).toEqual(options);
});

test("a stage's own limits hold for its files, and a stage may save where its batch does not", () => {
  const { stages } = parseOptions({ save: 'files', stages: { side: { maxBytes: 5, timeout: 5 } } });
  expect(stages.side).toMatchObject({ save: 'files', maxFileBytes: 5, timeoutPer: 'attempt' });
  const options = parseOptions({ stages: { images: { save: 'images' } } });
  expect([options.maxFileBytes, options.stages.images.maxFileBytes]).toEqual([undefined, 10 * GB]);
});

test.each([
  [{ maxBytes: '2GB' }, 'maxBytes must be a size such as 64KB or 16MB, up to 1GB without `options.save`'],
  [{ maxFileBytes: '1MB' }, 'maxFileBytes works only with `options.save`'],
  [{ timeoutPer: 'stall' }, 'timeoutPer works only with `options.save`'],
  [{ save: '' }, 'save must not be empty'],
  [{ save: 'files', method: 'head' }, 'save needs a body'],
])('refuses %j', (given, message) => {
  expect(() => parseOptions(given)).toThrow(message);
});
