import { pathToFileURL } from 'node:url';
import { withoutCredentials } from '@fanfetch/core';
import { crawlStripper } from '../crawl/strip-params.ts';
import { Disk } from './disk.ts';
import type { LinkDocument } from './documents/document.ts';
import { type Documents, nameOf } from './input/documents.ts';
import type { Inputs } from './input/find-inputs.ts';
import type { FollowRules } from './job.ts';
import { failed, type LinkRecord, type Verdict } from './record.ts';
import { type Target, type TargetRules, targetFinder } from './target.ts';
import type { Answer, Web } from './web.ts';

interface CheckRequest extends Inputs {
  documents: Documents;
  rules: TargetRules;
  /** Absent when offline. */
  web?: Web | undefined;
  /** Absent without a crawl. */
  crawl?: Pick<FollowRules, 'stripParam' | 'nofollow'> | undefined;
}

interface Source {
  /** The name that reports show. */
  name: string;
  /** A path, or the URL that answered. */
  address: string;
  url: string;
  document: LinkDocument;
}

/** Checks the links of the inputs. Returns a record for each occurrence, in an order that depends only on the input. */
export async function checkLinks(request: CheckRequest): Promise<LinkRecord[]> {
  const { files, pages, documents, rules, web, crawl } = request;
  const sources: Source[] = [];
  for (const path of files) {
    const document = await documents.read(path);
    sources.push({ name: nameOf(path), address: path, url: pathToFileURL(path).href, document });
  }
  const follow = crawl && { include: rules.include, exclude: rules.exclude, ...crawl };
  const answers = (await web?.readPages(pages, follow)) ?? new Map<string, Answer>();

  const finderFor = targetFinder(rules);
  const read = pageSources(answers);
  const asRequested = crawl ? strippedOn(read, crawl.stripParam) : (target: Target): Target => target;
  const occurrences = [...sources, ...read].flatMap((source) => {
    const targetOf = finderFor({ url: source.url, base: source.document.base });
    return source.document.links.map((link) => ({ source, link, target: asRequested(targetOf(link)) }));
  });
  await web?.check(occurrences.map(({ target }) => target).filter((target) => target.kind === 'remote'));

  const disk = new Disk(documents);
  const judge = (target: Exclude<Target, { kind: 'file' }>): Verdict =>
    target.kind === 'settled' ? target.verdict : (web as Web).judge(target.href, target.fragment);
  const records = unreadPages(pages, answers);
  for (const { source, link, target } of occurrences) {
    const verdict =
      target.kind === 'file' ? await disk.judge(target.url, target.fragment, source.address) : judge(target);
    records.push({ file: source.name, line: link.line, column: link.column, url: target.shown, ...verdict });
  }
  return records;
}

/**
 * Drops from the links to the crawled hosts the parameters that the crawl dropped. A session id in each link would
 * otherwise cost a request for each occurrence.
 */
function strippedOn(crawled: Source[], names: string[] | undefined): (target: Target) => Target {
  const strip = crawlStripper(names);
  const hosts = new Set(crawled.map(({ url }) => new URL(url).host));
  return (target) => {
    if (target.kind !== 'remote') return target;
    const url = new URL(target.href);
    return hosts.has(url.host) ? { ...target, href: strip(url).href } : target;
  };
}

/**
 * The fetched pages whose links are checked. A page that several URLs redirect to counts once. An error page that
 * --accept allows is left out.
 */
function pageSources(answers: Map<string, Answer>): Source[] {
  const sources = new Map<string, Source>();
  for (const { finalUrl: url, status, data: document } of answers.values()) {
    if (url === null || !document?.links.length || (status ?? 0) >= 300) continue;
    sources.set(url, { name: url, address: url, url, document });
  }
  return [...sources.keys()].sort().map((url) => sources.get(url) as Source);
}

/**
 * Records for the pages that the user named and that could not be read. A page that a crawl found needs none, since it
 * is reported where it is linked from.
 */
function unreadPages(pages: URL[], answers: Map<string, Answer>): LinkRecord[] {
  return [...new Set(pages.map((page) => withoutCredentials(page).href))].flatMap((url) => {
    const { outcome, status, error, data } = answers.get(url) as Answer;
    if (data !== null) return [];
    const verdict = error
      ? { outcome, status, error }
      : failed('unsupported_type', 'the page is neither HTML nor Markdown, so it has no links to check', status);
    return [{ file: url, line: null, column: null, url, ...verdict }];
  });
}
