// The sites of the chaos run, the batches that go to them, and the results that those must have.
import type { ServerResponse } from 'node:http';
import { type Handler, html, pages, serve } from '../support/server.ts';

const HOSTS = 20;
const [USUAL_MS, SLOWED_MS] = [30, 1000];
const LINKS_A_PAGE = 10;
/** The least share of a batch's rows that are distinct pages. */
export const DISTINCT = 0.9;

const isMissing = (path: string) => path.endsWith('13');
const isShaky = (path: string) => path.endsWith('27');

export interface PlannedBatch {
  /** What is submitted. */
  input: string[];
  /** The URLs of its results: in this order, or for a crawl in any. */
  urls: string[];
  crawl?: number;
}

/** A URL, and the title or the error that its result must have. */
export const expectedOf = (url: string) => [url, isMissing(url) ? 'http_status' : new URL(url).pathname];

export async function startSites(batchSize: number) {
  const pace = {
    /** How many distinct pages of planned batches have been asked for. */
    fetched: 0,
    /** Pages beyond this many come slowly, so that the work lasts through all faults on a machine of any speed. */
    quota: 0,
  };

  /** The pages of a crawl are a tree, and each also links back to the root. */
  function sendCrawled(response: ServerResponse, path: string) {
    const page = Number.parseInt(path.split('/')[3], 10);
    const children = Array.from({ length: LINKS_A_PAGE }, (_, n) => LINKS_A_PAGE * page + n + 1);
    const links = [0, ...children.filter((child) => child < batchSize)].map((to) => `<a href="${to}.html">on</a>`);
    response.writeHead(200, { 'content-type': 'text/html' }).end(html(path) + links.join(''));
  }

  const handler: Handler = (request, response, nth) => {
    const path = request.url ?? '';
    const slowed = nth === 1 && path !== '/robots.txt' && ++pace.fetched > pace.quota;
    if (isMissing(path)) return response.writeHead(404).end();
    if (isShaky(path) && nth === 1) return response.writeHead(500).end();
    const answer = () => (path.startsWith('/crawl/') ? sendCrawled(response, path) : pages(request, response, nth));
    setTimeout(answer, slowed ? SLOWED_MS : USUAL_MS);
  };
  const hosts = await Promise.all(Array.from({ length: HOSTS }, () => serve(handler)));

  return {
    pace,
    /** Every tenth batch is a crawl. The others are lists over four hosts, in which every tenth row repeats another. */
    batch(n: number): PlannedBatch {
      const rows = Array.from({ length: batchSize }, (_, row) => row);
      if (n % 10 === 3) {
        const urls = rows.map((page) => hosts[Math.floor(n / 10) % HOSTS].url(`/crawl/${n}/${page}.html`));
        return { input: [urls[0]], urls, crawl: 10 };
      }
      const urls = rows
        .map((row) => (row % 10 === 9 ? row - 5 : row))
        .map((row) => hosts[(n + (row % 4)) % HOSTS].url(`/list/${n}/${row}`));
      return { input: urls, urls };
    },
    /** How many requests there were beyond those that a run without faults needs. */
    repeats() {
      const paths = hosts.flatMap(({ arrivals }) => arrivals.map(({ path }) => path));
      const requests = paths.filter((path) => path !== '/robots.txt');
      const distinct = [...new Set(requests)];
      return requests.length - distinct.length - distinct.filter(isShaky).length;
    },
  };
}
