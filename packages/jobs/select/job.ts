import {
  firstHeader,
  type ListingContext,
  type Page,
  type ProcessContext,
  routeOf,
  type StageOptions,
  UrlError,
  type ValuesOf,
} from '@fanfetch/core';
import { htmlDocument, loadLinkEncoder, onThread, refreshTarget } from '@fanfetch/html';
import type { CrawlStage } from '../crawl/extensions.ts';
import { stageStripper } from '../crawl/strip-params.ts';
import type { JobDefinition } from '../definition.ts';
import type * as JsonThread from '../json/thread.ts';
import { SELECT_OPTIONS } from './options.ts';
import { fieldsOf, parseSpec, type Spec, sourcesOf, specError } from './spec.ts';
import { fillRateSummary } from './summary.ts';
import type * as Thread from './thread.ts';

const call = onThread<typeof Thread>('select');
const callJson = onThread<typeof JsonThread>('json');

interface Prepared {
  spec: Spec;
  /** Selectors see the elements inside `<noscript>`. */
  noscript: boolean;
  /** Some field has a `json` query. */
  queries: boolean;
  render: boolean;
  /** Drops the parameters that the stage drops from any link that it finds. */
  strip(url: URL): URL;
}

/**
 * Reads the fields of the `select` option from each page. With `each`, the data is `{items: [...]}`. With `follow`, each
 * item gets a result of its own, and a listing page has no data.
 */
export const selectJob: JobDefinition<unknown, unknown, Prepared> = {
  name: 'select',
  batchOptions: SELECT_OPTIONS,
  chosenBy: { options: ['select'], label: 'selectors' },
  summary: fillRateSummary,

  /** Throws a `UsageError` that names the place of a mistake. */
  async prepare(stage: StageOptions & ValuesOf<typeof SELECT_OPTIONS>) {
    const spec = parseSpec(stage.select ?? {});
    const sources = sourcesOf(spec);
    const invalid = await call('checkSelectors', sources);
    if (invalid !== null) {
      const { source, problem } = invalid;
      throw specError(source.place, `is not a valid selector: ${JSON.stringify(source.css)}: ${problem}`);
    }
    const queried = fieldsOf(spec).filter(({ json }) => json !== undefined);
    for (const { json = '', place } of queried) {
      const problem = await callJson('checkQuery', json);
      if (problem !== null) throw specError(`${place}.json`, `is not valid JMESPath: ${json}: ${problem}`);
    }
    // Once scripts have run, `<noscript>` only repeats what they added, so it is opened only when a selector names it.
    const noscript = !stage.render || sources.some(({ css }) => /noscript/i.test(css));
    const render = Boolean(stage.render);
    return { spec, noscript, queries: queried.length > 0, render, strip: stageStripper(stage as CrawlStage) };
  },

  async process(page, context, prepared) {
    const { spec } = prepared;
    if (spec.follow === undefined) return readPage(page, context, prepared);
    const listing = context as ListingContext;
    if (listing.isDetail) return readPage(page, context, { ...prepared, spec: { fields: spec.follow.fields } });

    const addItem = listing.beginListing();
    const detailFields = spec.follow.fields.map(({ name }) => name);
    for (const { fields, link, warnings } of (await extract(page, context, prepared))?.records ?? []) {
      addItem({ fields, detailFields, warnings }, detailLink(link, page.url, prepared));
    }
    return null;
  },
};

async function readPage(page: Page, context: ProcessContext, prepared: Prepared): Promise<unknown> {
  const { records = [], warnings = [] } = (await extract(page, context, prepared)) ?? {};
  for (const warning of warnings) context.warn(warning);
  return prepared.spec.each ? { items: records.map(({ fields }) => fields) } : records[0]?.fields;
}

/** Reads a page and follows its next link. Gives nothing for a page that only forwards to another. */
async function extract(
  page: Page,
  context: ProcessContext,
  { spec, noscript, queries }: Prepared,
): Promise<Thread.Extraction | undefined> {
  const { text: html, encoding } = await htmlDocument(page);
  const language = firstHeader(page.headers, 'content-language');
  const input = { html, encoding, url: page.url, language, spec, noscript, queries };
  const extraction = await call('extract', input, context);
  const { records, failure, next, refresh } = extraction;
  const target = refresh && refreshTarget(refresh.content, refresh.baseUrl, page.url, await loadLinkEncoder(encoding));
  if (target) return void context.redirect(target);
  if (next) context.follow(next, { sameDepth: true });
  if (failure !== undefined) throw new UrlError('process', failure);
  if (records.length === 0) context.warn('"each" matched nothing');
  return extraction;
}

/**
 * Gives nothing for a fragment of the listing itself, such as `#` or `#modal-3`, since the listing would be read as the
 * item's detail page. With `render`, a route such as `#/items/3` is a page of its own.
 */
function detailLink(link: string | undefined, pageUrl: string, { strip, render }: Prepared): string | undefined {
  if (link?.startsWith(`${pageUrl.replace(/#.*/, '')}#`) && !(render && routeOf(link))) return undefined;
  const url = link ? URL.parse(link) : null;
  return url === null ? undefined : strip(url).href;
}
