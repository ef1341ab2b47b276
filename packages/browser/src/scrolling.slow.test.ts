import { HttpFetcher } from '@fanfetch/http';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { chromiumPath } from '../../../test/support/chromium.ts';
import { openRenderer, serveRoutes } from '../../../test/support/render.ts';

/** Some rows have equal text: neighbours, and rows that a pool of eight elements shows in the same one. */
const TEXTS = Array.from({ length: 60 }, (_, n) => ([20, 21, 22, 28, 36].includes(n) ? 'Same' : `Row ${n}`));

const page = (...parts) => `<!doctype html>
  <style>body, p { margin: 0 } .row { height: 40px } .box { height: 320px; overflow: auto } td { padding: 0 }</style>
  <script>
    const TEXTS = ${JSON.stringify(TEXTS)};
    const range = (from, count) => Array.from({ length: count }, (_, n) => from + n).filter((n) => n < TEXTS.length);
    const row = (n, style = '') => '<p class="row" style="' + style + '">' + TEXTS[n] + '</p>';
    const spacer = (rows, tag = 'div') => '<' + tag + ' style="height: ' + rows * 40 + 'px"></' + tag + '>';
  </script>${parts.join('')}`;

/** A box of its own, in which `draw` is called with the first row in view. */
const boxed = (id, markup, draw) => `<div class="box" id="${id}">${markup}</div><script>{
  const box = document.getElementById('${id}');
  const list = box.firstChild;
  box.onscroll = () => (${draw})(Math.min(Math.floor(box.scrollTop / 40), 52));
  box.onscroll();
}</script>`;

const TALL = '<div style="height: 2400px; position: relative"></div>';
const VIRTUAL = {
  spacers: [
    '<div></div>',
    `(first) => { list.innerHTML = spacer(first) + range(first, 8).map((n) => row(n)).join('') + spacer(52 - first); }`,
  ],
  pooled: [
    TALL,
    `(first) => {
      list.innerHTML ||= range(0, 8).map((n) => row(n, 'position: absolute')).join('') + '<p class="row" hidden>Spare</p>';
      for (const n of range(first, 8)) {
        list.children[n % 8].textContent = TEXTS[n];
        list.children[n % 8].style.transform = 'translateY(' + n * 40 + 'px)';
      }
    }`,
  ],
  pinned: [
    '<div style="height: 2400px"><div style="position: sticky; top: 0"></div></div>',
    `(first) => { list.firstChild.innerHTML = range(first, 8).map((n) => row(n)).join(''); }`,
  ],
  table: [
    '<div></div>',
    `(first) => {
      const rows = range(first, 8).map((n) => '<tr class="row"><td>' + TEXTS[n]).join('');
      list.innerHTML = '<table cellspacing="0">' + spacer(first, 'tr') + rows + spacer(52 - first, 'tr') + '</table>';
    }`,
  ],
};

const TICKERS = `<div style="position: fixed; right: 0; top: 0"></div><div></div><div style="display: flex"></div><script>
  let tick = 0;
  const boxes = [...document.querySelectorAll('body > div')].slice(-3);
  const show = () => {
    tick++;
    for (const box of boxes) box.innerHTML = [0, 1, 2].map((n) => '<p class="news">News ' + (tick + n)).join('');
  };
  show();
  setInterval(show, 200);
</script>`;

describe.skipIf(!chromiumPath())('scrolling', () => {
  let render;
  let close;
  beforeAll(async () => {
    ({ render, close } = await openRenderer(new HttpFetcher({ allowPrivate: true, env: {} })));
  });
  afterAll(() => close());

  async function scrape(html, selectors, scroll) {
    const site = await serveRoutes({ '/': html });
    const fields = Object.fromEntries(
      Object.entries(selectors).map(([name, selector]) => [name, { selector, all: true }]),
    );
    const [{ data, warnings, error }] = await render([site.url()], { scroll, timeout: '90s', select: { fields } });
    return { ...data, warnings, error };
  }

  test('gives every row of each kind of virtual list, once and in order', { timeout: 120_000 }, async () => {
    const ids = Object.keys(VIRTUAL);
    const html = page(...ids.map((id) => boxed(id, ...VIRTUAL[id])));
    const found = await scrape(html, Object.fromEntries(ids.map((id) => [id, `#${id} .row`])), 1);
    expect(found).toEqual({ ...Object.fromEntries(ids.map((id) => [id, TEXTS])), warnings: [], error: null });
  });

  test('keeps the rows that a feed drops, and leaves tickers and a growing list as they are', async () => {
    const endless = (id, trim) => `<div class="box" id="${id}"><p>Loading</p></div><script>{
      const box = document.getElementById('${id}');
      let shown = 0;
      box.onscroll = () => {
        if (box.scrollTop + box.clientHeight < box.scrollHeight - 1) return;
        box.lastChild.insertAdjacentHTML('beforebegin', range(shown, 15).map((n) => row(n)).join(''));
        shown += 15;
        while (box.children.length > ${trim}) box.firstChild.remove();
      };
      box.onscroll();
    }</script>`;
    const html = page(endless('feed', 21), endless('growing', 99), '<p style="height: 900px">Tea</p>', TICKERS);
    const found = await scrape(html, { feed: '#feed .row', growing: '#growing .row', news: '.news' }, 3);
    expect(found).toMatchObject({ feed: TEXTS, growing: TEXTS, news: { length: 9 }, warnings: [] });
  });

  test('warns when a list skipped rows that scrolling back does not bring', async () => {
    const oneWay = `(first) => { if (first >= (box.reached ??= 0)) (${VIRTUAL.spacers[1]})((box.reached = first)); }`;
    const { warnings } = await scrape(page(boxed('list', '<div></div>', oneWay)), { rows: '.row' }, 1);
    expect(warnings).toEqual([expect.stringContaining('some may be missing')]);
  });
});
