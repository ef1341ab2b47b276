import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { ndjson } from '../../../../../test/support/cli.ts';
import { sharedData } from '../../../../../test/support/shared-data.ts';
import { agentNames, MAX_ROBOTS_BYTES, parseRobots } from './parse.ts';
import { RobotsRules } from './rules.ts';

const cases = sharedData('robots-cases.jsonl');

/** The rules as another worker gets them from the store. */
const rulesOf = (file, agent = 'fanfetch/1') =>
  RobotsRules.unpack(JSON.parse(JSON.stringify(parseRobots(Buffer.from(file), agentNames(agent)).pack())));
const allows = (file, path, agent?) => rulesOf(file, agent).allows(new URL(`http://127.0.0.1${path}`));

it.skipIf(!cases)("agrees with Google's robots.txt cases", () => {
  const all = ndjson(readFileSync(cases, 'utf8'));
  const wrong = all.filter(
    ({ robotsBase64, agent, url, allowed }) =>
      rulesOf(Buffer.from(robotsBase64, 'base64'), agent).allows(new URL(url)) !== allowed,
  );
  expect(all).toHaveLength(118);
  expect(wrong).toEqual([]);
});

it.each([
  ['/*?filter[', '/shop?filter[color]=red', true],
  ['/*?filter[', '/shop?filter%5bcolor%5d=red', true],
  ['/*?filter%5B', '/shop?filter[color]=red', true],
  ['/~joe/', '/%7Ejoe/', true],
  ['/%7ejoe/', '/~joe/', true],
  ['/private', '/%70rivate', true],
  ['/%70rivate', '/private', true],
  ['/a|b^{c}', '/a|b^{c}', true],
  ['/*?q={"a`', '/?q={"a`', true],
  ["/*?q='", "/?q='", true],
  ['/wiki/Special:', '/wiki/Special%3ASearch', true],
  ['/a b', '/a%20b', true],
  ['/voilà', '/voil%c3%a0', true],
  ['/voilà', '/voil%c3%a9', false],
  ['/go?to=https://a.test/', '/go?to=https%3A%2F%2Fa.test%2F', true],
  ['/go?to=https%3A%2F%2F', '/go?to=https://a.test/', true],
  ['/*%2F', '/go?to=%2f', true],
  ['/a/b', '/a%2Fb', false],
  ['/*?', '/why%3F', false],
  ['/*?', '/why?', true],
  ['/*&b=', '/?a=%26b=', false],
  ['/a-%2A.html', '/a-*.html', true],
  ['/a-%2A.html', '/a-b.html', false],
  ['/a-%24', '/a-$', true],
  ['/a$b', '/a$b', true],
  ['/a%2541', '/aA', false],
  ['/ab*bc$', '/abc', false],
  ['/a*b$', '/abab', true],
  ['/a*$', '/abc', true],
  ['*.pdf', '/a.pdf', true],
])('Disallow: %s forbids %s: %s', (pattern, path, forbidden) => {
  expect(allows(`User-agent: *\nDisallow: ${pattern} # why`, path)).toBe(!forbidden);
});

it('ranks rules by their length in one spelling', () => {
  expect(allows('User-agent: *\nAllow: /%7Ea\nDisallow: /~ab', '/~ab')).toBe(false);
  expect(allows('User-agent: *\nAllow: /%7Ea\nDisallow: /~a', '/~a')).toBe(true);
});

it('does not backtrack over wildcards', () => {
  expect(allows(`User-agent: *\nDisallow: /${'*a'.repeat(2000)}*b$`, `/${'a'.repeat(16_000)}`)).toBe(true);
});

it.each([
  ['User-agent: fanfetch\nSitemap: /map.xml\nUser-agent: other\nDisallow: /', false],
  ['User-agent: fanfetch\nHost: a.test\n\nNoindex: /\nUser-agent: other\nDisallow: /', false],
  ['User-agent: fanfetch\nCrawl-delay: 1\nUser-agent: other\nDisallow: /', false],
  ['User-agent: *\nCrawl-delay: 1\n\nUser-agent: other\nDisallow: /', true],
  ['User-agent: *\nCrawl-delay: 1\n\nDisallow: /', false],
  ['User-agent: *\nDisallow: /a\nSitemap: /map.xml\nDisallow: /', false],
  ['User-agent: *\nDisallow: /\nUser-agent: fanfetch\nDisallow:', true],
  ['User-agent: fanfetch\nDisallow: /a\nUser-agent: *\nAllow: /\nUser-agent: FanFetch/2\nDisallow: /', false],
  ['useragent *\nDissallow /', false],
  ['Disallow: /', true],
])('%j allows the root: %s', (file, allowed) => {
  expect(allows(file, '/')).toBe(allowed);
});

it('reads a file in UTF-16', () => {
  expect(allows(Buffer.from('\ufeffUser-agent: *\r\nDisallow: /é', 'utf16le'), '/é')).toBe(false);
});

it("finds a robot's name after `compatible;`", () => {
  const file = 'User-agent: Mozilla\nDisallow: /a\nUser-agent: ExampleBot\nDisallow: /b';
  expect(allows(file, '/b', 'Mozilla/5.0 (compatible; ExampleBot/0.1; +https://a.test)')).toBe(false);
  expect(allows(file, '/a', 'Mozilla/5.0 (compatible; OtherBot)')).toBe(false);
});

it('obeys every whole line of the first 500 KiB, and notes that there was more', () => {
  const rules = 'User-agent: *\nDisallow: /a\nDisallow: /b';
  const file = `${'#'.repeat(MAX_ROBOTS_BYTES - rules.length - 1)}\n${rules}`;
  expect([allows(file, '/b'), rulesOf(file).cut]).toEqual([false, false]);
  expect([allows(`${file}\n#`, '/b'), rulesOf(`${file}\n#`).cut]).toEqual([false, true]);
  expect([allows(`${file}c`, '/a'), allows(`${file}c`, '/b')]).toEqual([false, true]);
});

it.each([
  ['HTML', '<p>Hello</p>\n'.repeat(50_000)],
  ["other agents' rules", 'User-agent: other\nDisallow: /\nSitemap: /map.xml'],
  ['rules that forbid nothing', 'User-agent: *\nAllow: /\nDisallow:'],
])('keeps nothing of %s', (_, file) => {
  expect(JSON.stringify(rulesOf(file).pack())).toBe('{}');
});

it.each([
  ['2', 2000],
  ['0.5', 500],
  ['soon', 0],
  ['-1', 0],
  ['86400', 300_000],
])('reads a Crawl-delay of %s as %i ms', (delay, ms) => {
  expect(rulesOf(`User-agent: *\nCrawl-delay: ${delay}`).crawlDelayMs).toBe(ms);
});

it('applies to a URL with credentials, and never to the file itself', () => {
  const rules = rulesOf('User-agent: *\nDisallow: /');
  expect(rules.allows(new URL('http://a:b@127.0.0.1/x'))).toBe(false);
  expect(rules.allows(new URL('http://127.0.0.1/robots.txt'))).toBe(true);
});
