// Reads robots.txt by RFC 9309. The parser is our own because robots-parser compares paths as they are spelled, ends a
// group at a Sitemap line, and cannot hand out one agent's rules to be stored.

import { normalPattern } from './patterns.ts';
import { ALLOW, DISALLOW, RobotsRules } from './rules.ts';

/** The least that RFC 9309 asks a crawler to read. */
export const MAX_ROBOTS_BYTES = 500 * 1024;
/** A longer Crawl-delay is shortened to this, or it would keep a batch open for ever. */
const MAX_CRAWL_DELAY_MS = 300_000;

/** Matches a line's field and its value. Like Google's parser, it forgives a missing colon and common misspellings. */
const RECORD = /^[ \t]*(?:(user[ -]?agent)|(allow)|(crawl-delay)|dis{1,2}al{1,2}ow)(?:[ \t]*:|[ \t])[ \t]*([^#]*)/i;

/** All that the file says to one agent, in however many groups. */
interface Section {
  named: boolean;
  rules: Set<string>;
  crawlDelayMs: number;
}

/**
 * The names by which a file may address a user agent, the most specific first: the one after `compatible;`, as in
 * `Mozilla/5.0 (compatible; ExampleBot/1.0)`, and its first word.
 */
export function agentNames(userAgent: string): string[] {
  const compatible = /\bcompatible;([^;)]+)/i.exec(userAgent)?.[1];
  return (compatible === undefined ? [userAgent] : [compatible, userAgent]).map(productToken);
}

/** The rules for the first of `names` that the file has a group for, or else those for `*`. */
export function parseRobots(file: Buffer, names: string[]): RobotsRules {
  const sections = new Map<string, Section>(
    [...names, '*'].map((name) => [name, { named: false, rules: new Set(), crawlDelayMs: 0 }]),
  );
  const group = new Set<Section>();
  let groupEnded = true;
  let hasDelay = false;
  let hasGroups = false;

  for (const line of linesOf(file)) {
    const record = RECORD.exec(line);
    if (record === null) {
      // Only a rule ends a group's list of agents. But a Crawl-delay and then a blank line is meant as a whole group.
      if (hasDelay && line.trim() === '') groupEnded = true;
      continue;
    }
    const [, agent, allow, delay, rest = ''] = record;
    const value = withoutTrailingBlanks(rest);
    if (agent) {
      if (groupEnded) group.clear();
      [groupEnded, hasDelay, hasGroups] = [false, false, true];
      const section = value === '' ? undefined : sections.get(productToken(value));
      if (section) group.add(Object.assign(section, { named: true }));
    } else if (delay) {
      hasDelay = true;
      const ms = Math.min(Number(value) * 1000, MAX_CRAWL_DELAY_MS);
      if (ms >= 0) for (const section of group) section.crawlDelayMs = ms;
    } else {
      groupEnded = true;
      if (!value.startsWith('/') && !value.startsWith('*')) continue;
      for (const { rules } of group) rules.add((allow ? ALLOW : DISALLOW) + normalPattern(value, Boolean(allow)));
    }
  }

  const { rules = [], crawlDelayMs = 0 } = [...sections.values()].find(({ named }) => named) ?? {};
  // A long answer without any group, such as a page of HTML, is no robots.txt, so its end is not missed.
  return RobotsRules.of([...rules], crawlDelayMs, hasGroups && file.length > MAX_ROBOTS_BYTES);
}

/** The lines within the size limit, with one character for each byte, since paths are compared byte by byte. */
function linesOf(file: Buffer): string[] {
  const start = file.subarray(0, MAX_ROBOTS_BYTES);
  const utf16 = { fffe: 'utf-16le', feff: 'utf-16be' }[start.toString('hex', 0, 2)];
  const bytes = utf16 ? Buffer.from(new TextDecoder(utf16).decode(start)) : start;
  const text = bytes.toString('latin1').replace(/^\xef\xbb\xbf/, '');
  const lines = text.split(/\r\n?|\n/);
  // Drop a line that the limit divides, since half a rule matches more than the whole.
  if (/[^\r\n]/.test(file.toString('latin1', MAX_ROBOTS_BYTES, MAX_ROBOTS_BYTES + 1))) lines.pop();
  return lines;
}

/** `trimEnd` would also take the byte A0, which ends many a character of UTF-8. */
function withoutTrailingBlanks(text: string): string {
  let end = text.length;
  while (end > 0 && text.charCodeAt(end - 1) <= 0x20) end--;
  return text.slice(0, end);
}

function productToken(text: string): string {
  const [token = ''] = text.trim().split(/[\s/;,(]/, 1);
  return token.toLowerCase();
}
