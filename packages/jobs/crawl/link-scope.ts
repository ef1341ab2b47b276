import { createContext, Script } from 'node:vm';
import type { Page, ProcessContext } from '@fanfetch/core';
import { mention, UrlError } from '@fanfetch/core';

/** Keeps the links that a crawl may follow. `home` is what `homeOf` gives. */
export type LinkScope = (links: URL[], home: ReadonlySet<string>) => URL[];

const NAMES_A_HOST = /:\\?\/\\?\//;
const LIMIT_MS = 2000;
const CALL = new Script('work()');

/** Only a pattern with `://` in it leads to other hosts, so that `/blog/` does not mean every blog on the web. */
export function linkScope({ include, exclude }: { include: string[]; exclude: string[] }): LinkScope {
  if (include.length + exclude.length === 0) return (links, home) => links.filter(({ host }) => home.has(host));
  const wanted = anyOf(include);
  const wantedAbroad = anyOf(include.filter((pattern) => NAMES_A_HOST.test(pattern)));
  const unwanted = anyOf(exclude);
  const limited = timeLimited();

  return (links, home) => {
    const allowed = ({ host, href }: URL): boolean =>
      (home.has(host) ? include.length === 0 || wanted(href) : wantedAbroad(href)) && !unwanted(href);
    return limited(() => links.filter(allowed));
  };
}

/**
 * Gives a function that runs work under a time limit. A pattern can backtrack for years, and only `vm` interrupts that.
 */
export function timeLimited(): <T>(work: () => T) => T {
  const sandbox = createContext();
  return (work) => {
    sandbox.work = work;
    try {
      return CALL.runInContext(sandbox, { timeout: LIMIT_MS });
    } catch (cause) {
      if ((cause as NodeJS.ErrnoException).code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw cause;
      const remedy = `simplify ${mention('include')} or ${mention('exclude')}`;
      throw new UrlError('process', `matching the links took too long; ${remedy}`, { cause });
    }
  };
}

export function anyOf(patterns: string[]): (url: string) => boolean {
  const expressions = patterns.map((pattern) => new RegExp(pattern));
  return (url) => expressions.some((expression) => expression.test(url));
}

/**
 * The hosts of the site that a crawl stays on: the start URL's and the one that it redirects to, each with and without
 * `www.`. There are none for a page that a link's redirect took elsewhere, which must not take the crawl along.
 */
export function homeOf(page: Page, { requestedUrl, startHosts = [] }: ProcessContext): ReadonlySet<string> {
  const requested = new URL(requestedUrl).host;
  const start = startHosts.flatMap(withAndWithoutWww);
  const hosts = new Set(start.includes(requested) ? start : withAndWithoutWww(requested));
  return hosts.has(new URL(page.url).host) ? hosts : new Set();
}

function withAndWithoutWww(host: string): string[] {
  return [host, host.startsWith('www.') ? host.slice('www.'.length) : `www.${host}`];
}
