import { createContext, Script } from 'node:vm';
import type { Page, ProcessContext } from '@fanfetch/core';
import { mention, UrlError } from '@fanfetch/core';

/** Keeps the links that a crawl may follow. `home` is the host that it stays on, if the page is still there. */
export type LinkScope = (links: URL[], home: string | undefined) => URL[];

const NAMES_A_HOST = /:\\?\/\\?\//;
const LIMIT_MS = 2000;
const CALL = new Script('work()');

/** Only a pattern with `://` in it leads to other hosts, so that `/blog/` does not mean every blog on the web. */
export function linkScope({ include, exclude }: { include: string[]; exclude: string[] }): LinkScope {
  if (include.length + exclude.length === 0) return (links, home) => links.filter(({ host }) => host === home);
  const wanted = anyOf(include);
  const wantedAbroad = anyOf(include.filter((pattern) => NAMES_A_HOST.test(pattern)));
  const unwanted = anyOf(exclude);
  const limited = timeLimited();

  return (links, home) => {
    const allowed = ({ host, href }: URL): boolean =>
      (host === home ? include.length === 0 || wanted(href) : wantedAbroad(href)) && !unwanted(href);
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
 * The host that a crawl stays on, if the page is still there. A start URL may redirect to the site's real host, but a
 * link that redirects away must not take the crawl along.
 */
export function homeOf(page: Page, { depth, requestedUrl }: ProcessContext): string | undefined {
  const { host } = new URL(page.url);
  return depth === 0 || host === new URL(requestedUrl).host ? host : undefined;
}
