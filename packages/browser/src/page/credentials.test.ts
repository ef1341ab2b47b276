import { expect, test } from 'vitest';
import { Credentials } from './credentials.ts';

test.each([
  ['http://a.test/', 'https://a.test/api', undefined, true],
  ['http://a.test/', 'https://a.test/api', 'http://a.test', true],
  ['http://a.test/', 'https://a.test/api', 'null', false],
  ['http://a.test/', 'https://b.test/api', undefined, false],
  ['http://a.test:3000/', 'https://a.test:9000/api', undefined, false],
  ['https://a.test/', 'http://a.test/api', undefined, false],
])("the page %s asks for %s with the Origin %s, and the user's headers: %s", (page, url, origin, sent) => {
  const credentials = new Credentials(page, { headers: { 'x-key': 'k' }, options: { headers: {} } });
  expect('x-key' in credentials.headersFor({ url, headers: origin ? { origin } : {} })).toBe(sent);
});
