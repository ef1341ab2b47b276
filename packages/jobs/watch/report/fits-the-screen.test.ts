import stringWidth from 'string-width';
import { expect, test } from 'vitest';
import { drawFrame } from './status-table.ts';

const watched = Array.from({ length: 30 }, (_, n) => {
  const url = `https://shop.test/商品/a/long/way/down/the/tree/${n}`;
  const error = n === 29 ? { message: `\x1b[2Jno response\n${'at all '.repeat(30)}` } : null;
  const last = { status: error ? null : 200, error, attempts: [{ ms: 12 }] };
  const status = {
    url,
    state: error ? 'down' : 'up',
    since: '2024-02-03T12:00:00Z',
    checks: 9,
    uptime: 0.99999,
    last,
  };
  return { url, status: n === 0 ? undefined : status };
});
const frame = (width, height) =>
  drawFrame({ watched, when: 'every 3s' }, { width, colour: false, terminal: true }, height);

test('fits any width, and lets no escape sequence through', () => {
  for (let width = 12; width <= 130; width++) {
    const lines = frame(width, 6);
    expect(Math.max(...lines.map((line) => stringWidth(line))), `${width}`).toBeLessThanOrEqual(width);
    expect(lines.join('')).not.toContain('\x1b');
  }
});

test('shows what is down first when the URLs outnumber the lines, and keeps their order when they fit', () => {
  expect(frame(80, 7)).toEqual([
    '30 URLs: 28 up, 1 down, 1 not checked yet; every 3s; Ctrl-C ends',
    '',
    expect.stringMatching(/^STATE +HTTP +LATENCY +UPTIME +SINCE +URL +CAUSE$/),
    expect.stringMatching(/^down +12ms +99\.99% +Feb 0[34] .*\/29 +no response/),
    expect.stringMatching(/^new .*\/0$/),
    expect.stringMatching(/^up +200 .*\/1$/),
    '… and 27 more',
  ]);
  expect(frame(80, 33)).toHaveLength(33);
  expect(frame(80, 33).at(-1)).toMatch(/^down/);
});
