import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { ndjson } from '../../../../../test/support/cli.ts';
import { sharedData } from '../../../../../test/support/shared-data.ts';
import { RobotsRules } from './rules.ts';

const cases = sharedData('robots-cases.jsonl');
const ORIGIN = 'http://127.0.0.1';

it.skipIf(!cases)("agrees with Google's robots.txt cases", () => {
  const all = ndjson(readFileSync(cases, 'utf8'));
  const wrong = all.filter(({ robotsBase64, agent, url, allowed }) => {
    const target = new URL(url);
    const rules = new RobotsRules(target.origin, new TextDecoder().decode(Buffer.from(robotsBase64, 'base64')));
    return rules.allows(target, agent) !== allowed;
  });
  expect(all).toHaveLength(118);
  expect(wrong).toEqual([]);
});

it.each([
  ['2', 2000],
  ['0.5', 500],
  ['soon', 0],
  ['-1', 0],
  ['86400', 300_000],
])('reads a Crawl-delay of %s as %i ms', (delay, ms) => {
  expect(new RobotsRules(ORIGIN, `User-agent: *\nCrawl-delay: ${delay}`).crawlDelayMs('fanfetch/1')).toBe(ms);
});

it('applies to a URL with credentials, and never to the file itself', () => {
  const rules = new RobotsRules(ORIGIN, 'User-agent: *\nDisallow: /');
  expect(rules.allows(new URL('http://a:b@127.0.0.1/x'), 'fanfetch')).toBe(false);
  expect(rules.allows(new URL('/robots.txt', ORIGIN), 'fanfetch')).toBe(true);
});
