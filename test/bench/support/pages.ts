import { readFileSync } from 'node:fs';
import { settings } from './settings.ts';

const WORDS = 'harbour lantern orchard signal meadow copper timber glacier market thistle ribbon quarry'.split(' ');
const words = (from: number, count: number) =>
  Array.from({ length: count }, (_, n) => WORDS[(from + n * n) % WORDS.length]).join(' ');
const repeat = (count: number, make: (n: number) => string) =>
  Array.from({ length: count }, (_, n) => make(n)).join('\n');

function head(n: number, described: boolean) {
  return `<meta charset="utf-8"><title>${words(n, 8)} &amp; more</title>
${described ? `<meta name="description" content="${words(n + 1, 20)}">` : ''}
<meta name="keywords" content="${words(n, 4).replaceAll(' ', ', ')}"><link rel="canonical" href="/articles/${n}">
<meta property="og:site_name" content="The Daily Sample"><meta property="og:image" content="/images/${n}.jpg">`;
}

/** Shaped like news pages: 20 to 380 KB, much of it scripts, and one in four with no description to stop at. */
function article(n: number) {
  const size = 1 + ((n * 7) % 19);
  const script = `<script>${repeat(size * 50, (k) => `window.slot${k} = {"id": ${k}, "html": "<b>${words(k, 4)}</b>"};`)}</script>`;
  const section = (k: number) =>
    `<div class="card card-${k % 7}"><h2><a href="/articles/${k}">${words(k, 5)}</a></h2><p>${words(k, 25)}</p><ul><li><span>${words(k, 2)}</span></li></ul></div>`;
  return `<!doctype html><html lang="en"><head>${head(n, n % 4 > 0)}${script}</head><body><h1>${words(n, 6)}</h1>${repeat(size * 35, section)}${script}</body></html>`;
}

export const SMALL_PAGE = `<!doctype html><html lang="en"><head>${head(1, true)}</head><body><p>${words(1, 200)}`.slice(
  0,
  1024,
);

export function loadPages(): Buffer[] {
  const { corpus } = settings;
  if (!corpus) return Array.from({ length: 130 }, (_, n) => Buffer.from(article(n)));
  return corpus.map((path) => readFileSync(path));
}
