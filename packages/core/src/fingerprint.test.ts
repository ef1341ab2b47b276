import { expect, test } from 'vitest';
import { choicesOf } from './fingerprint.ts';
import { parseOptions } from './options.ts';
import { digest } from './store.ts';

// The digest is stored with a batch's `--id`, so a later release must arrive at the same.
test('the digest of choices holds no default, such as the version in the user agent', () => {
  const options = parseOptions({ timeout: '2s', retries: 1, stages: { images: { retries: 0 } } });
  const chosen = [
    ['retries', 1],
    ['timeout', 2000],
  ];
  expect(choicesOf(options)).toBe(digest([chosen, [['images', [['retries', 0]]]]]));
  expect(choicesOf(parseOptions({ retries: 3 }))).toBe(choicesOf(parseOptions()));
});
