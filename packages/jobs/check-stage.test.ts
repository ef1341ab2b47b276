import { describe, expect, test } from 'vitest';
import { INVALID_SELECTORS, VALID_SELECTORS } from '../../test/support/selectors.ts';
import { JobRegistry, parseOptions } from './index.ts';

const check = (options: object) => new JobRegistry().check(parseOptions(options));

describe('waitFor', () => {
  test.each(VALID_SELECTORS)('may be %j', (waitFor) =>
    expect(check({ render: true, waitFor })).resolves.toBeUndefined(),
  );

  test.each(INVALID_SELECTORS)('may not be %j', (waitFor) =>
    expect(check({ render: true, waitFor })).rejects.toMatchObject({ option: 'waitFor' }),
  );

  test('is checked in a stage, and for a plugin that only the workers have', () =>
    expect(check({ stages: { app: { processor: 'theirs', render: true, waitFor: 'a[x=1]' } } })).rejects.toThrow(
      `stages.app.waitFor is not a CSS selector: "a[x=1]": "1" at character 5 is out of place; put the attribute's value in quotes`,
    ));
});

test.each([
  { headers: { Expect: '100-continue' } },
  { headers: { 'Transfer-Encoding': 'chunked' } },
  { headers: { 'content-length': 'x' } },
  { secretParams: { key: '\ud800' } },
  { accept: '299-200' },
])('%j would fail every URL, and is refused', (options) =>
  expect(check(options)).rejects.toMatchObject({ option: Object.keys(options)[0] }),
);

test('options that can work are not refused', () =>
  expect(
    check({ headers: { Connection: 'keep-alive', 'content-length': '0' }, accept: '999', secretParams: { key: '😀' } }),
  ).resolves.toBeUndefined());
