import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { type Api, apiAt } from '../support/api.ts';
import { chromiumPath, launchChromium } from '../support/chromium.ts';
import { folderWith, until } from '../support/cli.ts';
import { useCluster } from '../support/cluster.ts';
import { pages, sendPage, serve } from '../support/server.ts';

const TOKEN = 'open-sesame';
const MARKUP = '<img src=x onerror=alert(1)>';

describe.skipIf(!chromiumPath())('in Chromium', () => {
  let browser;
  const cluster = useCluster({ aggregator: { token: TOKEN } });
  let api: Api;

  beforeAll(async () => {
    browser = await launchChromium();
    api = apiAt(cluster.aggregator.url, { authorization: `Bearer ${TOKEN}` });
  });
  afterAll(() => browser?.close());

  /** `faults` gathers script errors, breaches of the page's policy, and requests to other origins. */
  async function open(path: string) {
    const page = await browser.newPage({ httpCredentials: { username: 'anyone', password: TOKEN } });
    onTestFinished(() => page.close());
    const faults = [];
    page.on('pageerror', (error) => faults.push(error.message));
    page.on(
      'console',
      (message) => /Content Security Policy|Trusted/.test(message.text()) && faults.push(message.text()),
    );
    page.on('request', (request) => request.url().startsWith(api.url) || faults.push(request.url()));
    page.on('dialog', (dialog) => (dialog.type() === 'confirm' ? dialog.accept() : faults.push(dialog.message())));
    await page.goto(`${api.url}${path}`);
    const shows = (text: string | RegExp) => page.getByText(text).first().waitFor();
    return {
      page,
      faults,
      shows,
      press: (name: string) => page.getByRole('button', { name, exact: true }).press('Enter'),
    };
  }

  test('a batch is submitted by keyboard, filtered, downloaded, retried and deleted, and its text stays text', async () => {
    const site = await serve((request, response, nth) => {
      if (request.url === '/shaky' && nth === 1) return response.writeHead(404).end();
      return request.url === '/markup' ? sendPage(response, MARKUP) : pages(request, response, nth);
    });
    const { page, faults, shows, press } = await open('/');
    const urls = [site.url('/markup'), site.url('/shaky'), '', `javascript:alert(1)//${MARKUP}`, ...site.urls(30)];
    await page.getByLabel('URLs, one a line').fill(urls.join('\n'));
    await page.keyboard.press('Tab');
    await page.keyboard.type('fast\n');
    await shows('options.rate must be a number above 0');
    await page.locator(':focus').fill('off');
    await page.keyboard.press('Enter');

    await page.getByRole('heading', { name: /^Batch \w+ completed$/ }).waitFor();
    await page.getByRole('img', { name: '33 of 33 finished' }).waitFor();
    await page.getByRole('img', { name: /^Throughput over/ }).waitFor();
    await page.getByText(MARKUP, { exact: true }).waitFor();
    expect(await page.locator('main img, a[href^=javascript]').count()).toBe(0);
    const rows = page.locator('[data-part=results] tbody tr');
    await press('Next');
    await until(async () => (await rows.count()) === 8);

    await press('http_status');
    await until(async () => (await rows.count()) === 1);
    expect(await rows.innerText()).toMatch(/failed\s+404\s+\S+\/shaky\s+HTTP 404 Not Found/);
    const [download] = await Promise.all([
      page.waitForEvent('download'),
      page.getByRole('link', { name: 'CSV' }).press('Enter'),
    ]);
    expect(
      readFileSync(await download.path(), 'utf8')
        .trim()
        .split('\n')
        .slice(1),
    ).toEqual([expect.stringContaining('/shaky,failed,404')]);

    await press('Retry failed and cancelled');
    await shows(/ended .* run 2/);
    await shows('No results match.');
    expect(await page.locator(':focus').innerText()).toBe('Retry failed and cancelled');
    await press('Delete');
    await shows('No batches.');
    expect(faults).toEqual([]);
  });

  test("a batch reads its pages' content, which is shown as text", async () => {
    const site = await serve((_, response) =>
      response.end(`<title>Tides</title><p>Aside</p><p id=a>High <b>water</b> ${MARKUP.replace('<', '&lt;')}`),
    );
    const { page, faults, shows, press } = await open('/');
    await page.getByLabel('URLs, one a line').fill(site.url());
    await page.getByRole('combobox', { name: 'Read' }).selectOption('text');
    await page.getByLabel('Content selector').fill('p[');
    await press('Submit');
    await shows(/is not a valid selector/);
    await page.getByLabel('Content selector').fill('#a');
    await press('Submit');
    await page.locator('summary', { hasText: /Tides\d+ words/ }).press('Enter');
    expect(await page.locator('details pre').first().innerText()).toBe(`High water ${MARKUP}`);
    expect(faults).toEqual([]);
  });

  test('right-to-left content runs from the right, and its byline stays in order', async () => {
    const html = '<meta charset=utf-8><meta name=author content="ليلى حسن"><title>المد</title><p>يأتي المد مرتين.';
    const site = await serve((_, response) => response.end(html));
    const { page, press } = await open('/');
    await page.getByLabel('URLs, one a line').fill(site.url());
    await page.getByRole('combobox', { name: 'Read' }).selectOption('text');
    await press('Submit');
    await page.locator('summary', { hasText: 'ليلى حسن · 3 words' }).press('Enter');
    const [author, words] = await Promise.all([0, 1].map((n) => page.locator('small bdi').nth(n).boundingBox()));
    expect(author.x + author.width).toBeLessThan(words.x);
    expect(await page.locator('details pre:dir(rtl)').allInnerTexts()).toEqual(['يأتي المد مرتين.']);
  });

  test('the list says why a batch stands still, and its page shows the paused host and cancels it', async () => {
    const site = await serve((_, response) => response.writeHead(429, { 'retry-after': '60' }).end());
    expect((await cluster.command(['submit', site.url(), '--cron', '0 0 1 1 *', '--id', 'yearly'])).code).toBe(0);
    const { page, faults, shows, press } = await open('/');
    await shows('0 / 32');
    await shows('0 0 1 1 *');
    await press('Remove yearly');
    await shows('None. Make one with');

    const id = await api.submit(site.urls(20));
    await shows(`${site.host} asked to come back later`);
    await page.getByRole('link', { name: id }).press('Enter');
    await page.getByRole('row', { name: new RegExp(`${site.host} paused for .* 20 0`) }).waitFor();
    await press('Cancel');
    await page.getByRole('heading', { name: `Batch ${id} cancelled` }).waitFor();
    await page.getByRole('img', { name: '0 of 20 finished' }).waitFor();
    await page.locator('[data-part=hosts]').getByText('None yet.').waitFor();
    expect(faults).toEqual([]);
  });

  test('a file is uploaded with its columns, and crawled with selectors', async () => {
    const site = await serve(({ url }, response) => response.end(`<h1>At ${url}</h1><a href="/next">next</a>`));
    const { page, faults, shows, press } = await open('/');
    const choose = (text: string) =>
      page
        .getByLabel('A file of URLs')
        .setInputFiles(join(folderWith({ 'shops.csv': Buffer.from(text, 'latin1') }), 'shops.csv'));
    await choose('x'.repeat(10 * 2 ** 20 + 1));
    await press('Submit');
    await shows('shops.csv is over 10MB');
    await choose(`town,url\nMalmö,${site.url('/')}\n`);
    await page.getByLabel('Name', { exact: true }).fill(MARKUP);
    await page.getByLabel('Crawl depth').fill('1');
    await page.getByRole('combobox', { name: 'Read' }).selectOption('select');
    await page.getByLabel('Fields, a name').fill('h1');
    await press('Submit');
    await shows('a field must be name=selector');
    await page.locator(':focus').fill('heading = h2\nheading = h1');
    await press('Submit');

    await page.getByRole('heading', { name: `${MARKUP} completed` }).waitFor();
    await shows('shops.csv is not UTF-8');
    await shows('{"heading":"At /next"}');
    await page.getByText('{"heading":"At /"}').click();
    await shows('"town": "Malmö"');
    expect(faults).toEqual([]);
  });

  test('Markdown is rendered with no script, no javascript: link and no remote image', async () => {
    const site = await serve((_, response) =>
      response.end(
        '<title>Tides</title><h2>High water</h2><ul><li><a href="/more">More</a></ul><p><img src="/a.png" alt="Chart">',
      ),
    );
    const { id } = await api.run([site.url()], { markdown: true, content: 'body' });
    const { page, faults } = await open(`/#/batches/${id}`);
    await page.locator('summary', { hasText: 'Tides' }).click();
    await page.getByRole('heading', { name: 'High water' }).waitFor();
    expect(await page.locator('.prose li a').getAttribute('href')).toBe(site.url('/more'));
    await page.getByRole('link', { name: '[image: Chart]' }).waitFor();

    // A plugin may give any text as its Markdown, so the renderer gets what the content job would have escaped.
    const hostile = `<script>alert(1)</script> ${MARKUP} [a](javascript:alert(1)) [b](/batches) ![c](data:image/png;base64,AA)`;
    const rendered = await page.evaluate(
      `import('./assets/markdown.js').then(({ renderMarkdown }) => {
        const prose = document.body.appendChild(renderMarkdown(${JSON.stringify(hostile)}));
        return [[...prose.querySelectorAll('*')].map(({ tagName }) => tagName), prose.textContent];
      })`,
    );
    expect(rendered).toEqual([['P'], `<script>alert(1)</script> ${MARKUP} [a](javascript:alert(1)) b [image: c]`]);
    expect([faults, site.hits('/a.png')]).toEqual([[], 0]);
  });

  test("the list is filtered, has a watch's runs under the watch, and every page fits a phone", async () => {
    const site = await serve();
    const { id } = await api.run([site.url(`/${'long'.repeat(40)}`)], { name: `Tide${'s'.repeat(100)}` });
    expect((await cluster.command(['watch', site.url(), '--every', '1h', '--id', 'harbour'])).code).toBe(0);
    onTestFinished(async () => void (await api.call('DELETE', '/schedules/harbour')));
    const { page, faults, shows } = await open('/');
    await page.setViewportSize({ width: 390, height: 800 });
    const cutOff = () =>
      page.locator('html, .scroll').evaluateAll((all) => all.filter((box) => box.scrollWidth > box.clientWidth).length);

    const run = await page.getByRole('region', { name: 'Runs of harbour' }).getByRole('link').innerText();
    const listed = page.locator('[data-part=batches]');
    await listed.getByText(id).waitFor();
    expect(await listed.innerText()).not.toContain(run);
    expect(await page.getByRole('link', { name: 'harbour' }).getAttribute('href')).toBe('#/watches/harbour');
    await page.getByLabel('With scheduled runs').check();
    await listed.getByText(run).waitFor();
    expect(await cutOff()).toBe(0);

    await page.getByLabel('Name contains').fill('TIDES');
    await shows('No schedules match.');
    await until(async () => (await listed.locator('tbody tr').count()) === 1);
    await page.getByLabel('State').selectOption('cancelled');
    await shows('No batches match.');

    await page.goto(`${api.url}/#/batches/${id}`);
    await page.locator('.result summary').click();
    await shows('"attempts"');
    expect(await cutOff()).toBe(0);

    await page.getByRole('link', { name: 'API' }).click();
    await page.getByText('List batches, newest first').click();
    await shows('Only batches in this state.');
    expect([await cutOff(), faults]).toEqual([0, []]);
  });

  test('a page of another origin cannot submit a batch, though the browser has the token', async () => {
    const site = await serve();
    const { page } = await open('/');
    await page.goto(site.url());
    const before = await api.get('/batches');
    const body = JSON.stringify({ urls: ['no url'] });
    const init = { method: 'POST', mode: 'no-cors', credentials: 'include', body };
    await page.evaluate(([url, options]) => fetch(url, options).catch(() => {}), [`${api.url}/batches`, init]);
    expect((await api.call('GET', '/metrics')).text).toContain('{route="POST /batches",status="403"} 1');
    expect(await api.get('/batches')).toEqual(before);
  });

  test('Bull Board shows the jobs and why one failed, with no secret and nothing from another origin', async () => {
    const site = await serve((request, response, nth) =>
      request.url === '/gone' ? response.writeHead(410).end() : pages(request, response, nth),
    );
    const urls = ['/here', '/gone'].map((path) => `http://me:hunter2@${site.host}${path}`);
    await api.run(urls, { headers: { 'x-api-key': 'hunter2' } });
    const { page, faults, shows } = await open('/queues/queue/urls?status=failed');
    const answers = [];
    page.on(
      'response',
      (response) => response.url().includes('/api/') && answers.push(response.text().catch(() => '')),
    );

    await shows(`http://me:***@${site.host}/gone`);
    await shows('http_status: HTTP 410 Gone');
    await page.getByRole('link', { name: /^completed/i }).click();
    await shows(`http://me:***@${site.host}/here`);
    const seen = [await page.content(), ...(await Promise.all(answers))].join();
    expect(seen).toContain('"data":{"batch"');
    expect(seen).not.toContain('hunter2');
    expect(faults).toEqual([]);
  });

  test("a stored watch's page shows each URL's state, checks, latency, uptime and incidents, and fits a phone", async () => {
    const site = await serve(({ url }, response, nth) =>
      response.writeHead(url === '/till' || nth === 2 ? 502 : 200).end(),
    );
    const stdin = `url,name\n${site.url('/shop')},${MARKUP}\n${site.url(`/till`)},Till\n${site.url('/long'.repeat(40))},\n`;
    await cluster.command(['watch', '-', '--every', '300ms', '--retries', '0', '--id', 'w.1', '--name', 'Storefront'], {
      stdin,
    });
    onTestFinished(() => api.call('DELETE', '/schedules/w.1'));
    const { page, faults, shows } = await open('/');
    await page.getByRole('link', { name: 'Storefront' }).first().click();
    const shop = page.getByRole('region', { name: MARKUP });
    await shop.locator('.latency .trace').first().waitFor({ state: 'attached' });
    expect(await shop.innerText()).toMatch(
      /^up <img.*Up in 24 hours\s+\d\d(\.\d+)?%.*1 incident.*HTTP 502 Bad Gateway/s,
    );
    expect(await shop.locator('.strip rect.failed').count()).toBe(1);
    await page.setViewportSize({ width: 390, height: 800 });
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(390);

    await page.getByLabel('URLs').selectOption('down');
    await shop.waitFor({ state: 'detached' });
    await shows(/ to now$/);
    expect(await page.getByRole('heading', { level: 1 }).innerText()).toBe('Storefront 1 down');
    expect(faults).toEqual([]);
  });
});
