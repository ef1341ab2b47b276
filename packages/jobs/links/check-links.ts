import { pathToFileURL } from 'node:url';
import { withoutCredentials } from '@fanfetch/core';
import { crawlStripper } from '../crawl/strip-params.ts';
import { Disk } from './disk.ts';
import type { DocumentLink, LinkDocument } from './documents/document.ts';
import { type Documents, nameOf } from './input/documents.ts';
import type { Inputs } from './input/find-inputs.ts';
import type { FollowRules } from './job.ts';
import { failed, type LinkRecord, type Verdict } from './record.ts';
import type { SiteChecker } from './sites/site-checker.ts';
import type { Sites } from './sites/sites.ts';
import { type Target, type TargetRules, targetFinder } from './target.ts';
import type { Answer, Web } from './web.ts';

interface CheckRequest extends Inputs {
  documents: Documents;
  sites: Sites;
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
  /** The generated site that the file is a source of. */
  site?: SiteChecker | undefined;
}

/** Reads files, each by the rules of its site if it has one. Each is parsed once, however often this is called. */
export async function readSources(request: Pick<CheckRequest, 'files' | 'documents' | 'sites'>): Promise<Source[]> {
  const sources: Source[] = [];
  for (const path of request.files) {
    const site = await request.sites.of(path);
    const document = await (site ?? request.documents).read(path);
    sources.push({ name: nameOf(path), address: path, url: pathToFileURL(path).href, document, site });
  }
  return sources;
}

/** Checks the links of the inputs. Returns a record for each occurrence, in an order that depends only on the input. */
export async function checkLinks(request: CheckRequest): Promise<LinkRecord[]> {
  const { files, pages, documents, rules, web, crawl } = request;
  const sources = await readSources(request);
  const follow = crawl && { include: rules.include, exclude: rules.exclude, ...crawl };
  const answers = (await web?.readPages(pages, follow)) ?? new Map<string, Answer>();

  const finderFor = targetFinder(rules);
  const read = pageSources(answers);
  const asRequested = crawl ? strippedOn(read, crawl.stripParam) : (target: Target): Target => target;
  const occurrences = [...sources, ...read].flatMap((source) => {
    const targetOf = finderFor({ url: source.url, base: source.document.base });
    return source.document.links.map((link) => {
      const external = source.site?.externalUrl(link, source.address, rules.offline);
      const target = asRequested(targetOf(external === undefined ? link : { ...link, url: external }));
      const staysInSite = external === undefined && link.url !== '' && !isExcluded(target);
      return { source, link, target, site: staysInSite ? source.site : undefined };
    });
  });
  await web?.check(occurrences.flatMap(({ target, site }) => (target.kind === 'remote' && !site ? [target] : [])));

  const disk = new Disk(documents, files);
  async function judge(target: Target, from: string): Promise<Verdict> {
    if (target.kind === 'file') return disk.judge(target.url, target.fragment, from);
    return target.kind === 'settled' ? target.verdict : (web as Web).judge(target.href, target.fragment);
  }
  /** A link that fails in its site is still good if it leads under --root, or works in a file that GitHub shows too. */
  async function judgeInSite(site: SiteChecker, link: DocumentLink, target: Target, from: string): Promise<Verdict> {
    const verdict = await site.judge(link, from);
    const mayBePlain = target.kind === 'file' && (link.url.startsWith('/') || site.isOnGitHub(from));
    const plain = verdict.outcome !== 'ok' && mayBePlain ? await judge(target, from) : undefined;
    return plain?.outcome === 'ok' ? plain : verdict;
  }
  const records = unreadPages(pages, answers);
  for (const { source, link, target, site } of occurrences) {
    const verdict = await (site ? judgeInSite(site, link, target, source.address) : judge(target, source.address));
    records.push({ file: source.name, line: link.line, column: link.column, url: target.shown, ...verdict });
  }
  return records;
}

function isExcluded(target: Target): boolean {
  return target.kind === 'settled' && target.verdict.error?.code === 'excluded';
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
