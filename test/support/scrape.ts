import { JobRegistry, parseOptions } from '@fanfetch/jobs';
import { LocalEngine } from '@fanfetch/local';

export const SITE = 'http://site.test';

/**
 * Runs a batch over pages held in memory, from the first of them. Keys are paths on `SITE` or whole URLs, and values are
 * HTML or whole responses. Gives the results in the order in which their URLs were found.
 */
export async function scrape(pages, options = {}, jobs = new JobRegistry()) {
  const site = new Map(Object.entries(pages).map(([path, page]) => [new URL(path, SITE).href, page]));
  const fetcher = {
    async fetch(url) {
      const page = site.get(url) ?? { status: 404 };
      return typeof page === 'string' ? { status: 200, body: page } : { status: 200, ...page };
    },
  };
  const engine = new LocalEngine({ fetcher, jobs, concurrency: 8 });
  const results = [];
  try {
    const run = await engine.run(
      [...site.keys()].slice(0, 1),
      parseOptions({ rate: 'off', robots: false, ...options }),
    );
    for await (const result of run) results.push(result);
  } finally {
    await engine.close();
  }
  return results.sort((a, b) => a.index - b.index);
}

export const pathsOf = (results) => results.map(({ url }) => url.replace(SITE, ''));
