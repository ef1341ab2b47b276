import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { BrowserFetcher } from '@fanfetch/browser';
import type { ContentFetcher } from '@fanfetch/core';
import { JobRegistry, parseOptions } from '@fanfetch/jobs';
import { LocalEngine } from '@fanfetch/local';
import { chromiumPath } from './chromium.ts';
import { type Handler, serve } from './server.ts';

/** A page whose script runs `code` in an async function, and shows what that returns as the title. */
export const scripted = (code: string, markup = '') =>
  `<!doctype html><body>${markup}<script>(async () => { ${code} })().catch(String).then((value) => {
    document.title = value;
    document.body.id = 'done';
  })</script>`;

export const redirectTo =
  (location: string, headers = {}): Handler =>
  (_request, response) =>
    response.writeHead(302, { location, ...headers }).end();

/** Serves texts by their path, as scripts where that ends in .js and else as HTML. The routes may be added to later. */
export function serveRoutes(routes: Record<string, string | Handler>) {
  return serve((request, response, nth) => {
    const [path] = (request.url ?? '').split('?');
    const route = routes[path];
    if (typeof route === 'function') return route(request, response, nth);
    const type = path.endsWith('.js') ? 'text/javascript' : 'text/html';
    response.writeHead(route === undefined ? 404 : 200, { 'content-type': type }).end(route);
  });
}

/** One browser for many tests. `render` runs a batch, and gives its results in input order. */
export async function openRenderer(plain: ContentFetcher) {
  const fetcher = await BrowserFetcher.open(plain, { chromium: chromiumPath(), concurrency: 1 });
  const jobs = new JobRegistry();
  const engine = new LocalEngine({ fetcher, jobs, concurrency: 1 });
  async function render(urls: string[], options = {}, signal?: AbortSignal) {
    const all = parseOptions({ render: true, rate: 'off', robots: false, retries: 0, ...options });
    const results = [];
    for await (const result of await engine.run(urls, all, signal)) results[result.index] = result;
    return results;
  }
  return { render, close: () => engine.close() };
}

/** The live processes that run in `folder` or name it in their arguments. Linux only. */
export function processesIn(folder: string) {
  return readdirSync('/proc')
    .filter((name) => /^\d+$/.test(name))
    .flatMap((pid) => {
      try {
        const args = readFileSync(`/proc/${pid}/cmdline`, 'utf8').replaceAll('\0', ' ');
        return args.includes(folder) || readlinkSync(`/proc/${pid}/cwd`) === folder ? [{ pid: Number(pid), args }] : [];
      } catch {
        return [];
      }
    });
}
