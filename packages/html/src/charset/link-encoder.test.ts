import { expect, test } from 'vitest';
import { loadLinkEncoder } from './link-encoder.ts';

// The addresses are Chromium's.
test.each([
  ['windows-1252', '/café?q=café €&r=%C3%A9#é', '/caf%C3%A9?q=caf%E9%20%80&r=%C3%A9#%C3%A9'],
  ['windows-1252', '?q=日😀', '/?q=%26%2326085%3B%26%23128512%3B'],
  ['windows-1252', '/#?é', '/#?%C3%A9'],
  ['windows-1252', 'mailto:a?subject=é', 'mailto:a?subject=%C3%A9'],
  ['windows-1251', '?q=чай', '/?q=%F7%E0%E9'],
  ['shift_jis', '?q=表é', '/?q=%95\\%26%23233%3B'],
  ['iso-2022-jp', '?q=日本&a', '/?q=%1B$BF|K\\%1B(B&a'],
  ['gbk', '?q=茶€', '/?q=%B2%E8%80'],
  ['utf-16le', '?q=é', '/?q=%C3%A9'],
])('on a page in %s, %s leads to %s', async (encoding, link, address) => {
  const encode = await loadLinkEncoder(encoding);
  expect(new URL(encode(link), 'http://a.test').href.replace('http://a.test', '')).toBe(address);
});
