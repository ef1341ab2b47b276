import { UrlError } from '../model/errors.ts';
import type { Item } from '../model/item.ts';
import { ownPost, type Post, postOfRow } from '../model/post.ts';
import type { PagingEnd } from '../model/result.ts';
import { type Task, taskKey } from '../model/task.ts';
import { inheritCredentials, maskSecrets, resolveUrl, routeOf, withoutCredentials } from '../model/url.ts';
import type { BatchOptions, StageOptions } from '../options/core-options.ts';
import { stageOf } from '../options/option-set.ts';
import type {
  ListingContext,
  NextPageOptions,
  PagingContext,
  ProcessContext,
  RawPage,
  StageProcessor,
} from '../ports/processor.ts';
import type { Clock } from './countdown.ts';
import { Abortable, type LazyAbort } from './lazy-abort.ts';
import { maskEchoes, maskedInfo, withoutParams } from './request.ts';

const MAX_WARNINGS = 100;
const MAX_SHOWN_LENGTH = 2000;

/** What a processor says about a page besides its data. */
export interface Findings {
  warnings: string[];
  followUps: Map<string, Task>;
  redirect?: string;
  /** Present for a listing page: a follow-up for each of its items. */
  items?: Task[];
  pagingEnd?: PagingEnd;
}

export function createContext(
  task: Task,
  pageUrl: string,
  options: BatchOptions,
  abort: LazyAbort | AbortSignal,
  elapsedMs: () => number,
  clock?: Clock,
): { context: ProcessContext; findings: Findings } {
  const findings: Findings = { warnings: [], followUps: new Map() };
  const depth = task.depth ?? 0;
  const startHosts = task.startHosts ?? (depth === 0 ? hostsOfRedirect(task.url, pageUrl) : undefined);
  let home: URL | undefined;

  function addressOf(url: URL): Pick<Task, 'url' | 'foreign'> {
    home ??= new URL(task.url);
    const foreign = task.foreign ?? (url.origin === home.origin ? undefined : true);
    const secrets = Object.entries(stageOf(options, task.stage).secretParams);
    return { url: withoutParams(inheritCredentials(url, home), secrets), foreign };
  }

  function follow(link: string, how: NextPageOptions = {}): void {
    const { stage = task.stage, carry, sameDepth, paging } = how;
    const target = stageOf(options, stage);
    // Keep one follow-up more than the batch can take, so that the engine sees the limit being hit.
    if (findings.followUps.size > options.maxUrls) return;
    const { url } = resolveUrl(link, pageUrl);
    if (url === undefined) return;
    if (paging?.counted && target.render) url.hash = routeOf(link);
    const { url: href, foreign } = addressOf(url);
    const followUp: Task = { url: href, stage, depth: sameDepth ? task.depth : depth + 1, carry, foreign };
    if (startHosts !== undefined) followUp.startHosts = startHosts;
    if (findings.items !== undefined) followUp.fromListing = {};
    if (paging !== undefined) followUp.paging = paging;
    const post = how.post ?? postToFollow(how, url, task, target);
    if (post !== undefined) followUp.post = post;
    if (!findings.followUps.has(taskKey(followUp))) findings.followUps.set(taskKey(followUp), followUp);
  }

  function beginListing(): (item: Item, link: string | undefined) => void {
    const items: Task[] = [];
    findings.items = items;
    for (const followUp of findings.followUps.values()) followUp.fromListing = {};
    const { stage } = task;
    const stageOptions = stageOf(options, stage);
    return (given, link = '') => {
      const item = maskEchoes(given, stageOptions);
      const url = link === '' ? undefined : resolveUrl(link, pageUrl).url;
      if (url && stageOptions.render) url.hash = routeOf(link);
      const fromListing = url ? { item } : { item, unlinked: true as const };
      // Every detail page has the same depth, so that its task is the same whichever listing page led to it.
      items.push({ ...addressOf(url ?? new URL(task.url)), stage, depth: 1, detail: true, fromListing });
    };
  }

  const context: ListingContext & PagingContext = Object.assign(new Abortable(abort), {
    // This is a value, since V8 keeps an object literal's getters, and the attempt they refer to, in the old
    // generation.
    requestedUrl: task.url.includes('@') ? withoutCredentials(new URL(task.url)).href : task.url,
    depth,
    startHosts,
    carried: task.carry,
    post: task.post,
    paging: task.paging,
    elapsedMs,
    // Not for plugins: it lets a wait for a parser thread stop the attempt's timeout.
    clock,
    follow,
    isDetail: task.detail === true,
    beginListing,
    warn(message: string) {
      if (findings.warnings.length < MAX_WARNINGS) findings.warnings.push(String(message));
    },
    redirect(url: string) {
      findings.redirect = url;
    },
    endPaging(reason: PagingEnd) {
      findings.pagingEnd = reason;
    },
  });
  return { context, findings };
}

/**
 * A page's follow-ups, its items first. Each item repeats the page's warnings, since a listing page has no row in a flat
 * format.
 */
export function followUpsOf({ items, followUps }: Findings, warnings: string[]): Iterable<Task> {
  if (items === undefined) return followUps.values();
  for (const { fromListing } of items) {
    const item = fromListing?.item;
    const all = [...warnings, ...(item?.warnings ?? [])];
    if (item) item.warnings = all.length > 0 ? all : undefined;
  }
  return [...items, ...followUps.values()];
}

/** A followed URL is a GET, unless the processor asks for a POST or hands it to another stage that posts. */
function postToFollow(how: NextPageOptions, url: URL, from: Task, target: StageOptions): Post | undefined {
  const { method, body, contentType, stage = from.stage } = how;
  if (method === undefined && body === undefined) {
    const posts = stage !== from.stage && target.method === 'post';
    return posts ? postOfRow(target, from.post?.values, withoutCredentials(url).href) : undefined;
  }
  const verb = String(method ?? 'POST').toUpperCase();
  if (verb === 'POST') return ownPost(target, body, contentType);
  if (verb === 'GET' && body === undefined) return undefined;
  const problem = verb === 'GET' ? 'a GET has no body' : `the method must be GET or POST, not ${verb}`;
  throw new UrlError('process', `cannot follow a URL: ${problem}`);
}

/** Processes a redirect that is the answer. Its body is at most a note, so one that is of no use fails nothing. */
export async function processRedirect(
  page: RawPage,
  location: string,
  context: ProcessContext,
  { processor, options }: { processor: StageProcessor; options: StageOptions },
): Promise<unknown> {
  context.warn(`the redirect to ${maskSecrets(location).slice(0, MAX_SHOWN_LENGTH)} was not followed`);
  try {
    return await processor.process(page, context);
  } catch (thrown) {
    const useless = thrown instanceof UrlError && (thrown.code === 'process' || thrown.code === 'unsupported_type');
    if (!useless || thrown.retryable) throw thrown;
    context.warn(maskedInfo(thrown, options).message);
    return null;
  }
}

function hostsOfRedirect(from: string, to: string): string[] | undefined {
  if (from === to) return undefined;
  const hosts = [new URL(from).host, new URL(to).host];
  return hosts[0] === hosts[1] ? undefined : hosts;
}
