import { type StageOptions, UrlError, type ValuesOf } from '@fanfetch/core';
import { htmlDocument, loadLinkEncoder, onThread, refreshTarget } from '@fanfetch/html';
import type { JobDefinition } from '../definition.ts';
import { SELECT_OPTIONS } from './options.ts';
import { parseSpec, type Spec, sourcesOf, specError } from './spec.ts';
import { fillRateSummary } from './summary.ts';
import type * as Thread from './thread.ts';

const call = onThread<typeof Thread>('select');

/** Reads the fields of the `select` option from each page. With `each`, the data is `{items: [...]}`. */
export const selectJob: JobDefinition<unknown, unknown, { spec: Spec; noscript: boolean }> = {
  name: 'select',
  batchOptions: SELECT_OPTIONS,
  chosenBy: { options: ['select'], label: 'selectors' },
  summary: fillRateSummary,

  /** Throws a `UsageError` that names the place of a mistake. */
  async prepare({ select = {}, render }: StageOptions & ValuesOf<typeof SELECT_OPTIONS>) {
    const spec = parseSpec(select);
    const sources = sourcesOf(spec);
    const invalid = await call('checkSelectors', sources);
    // Once scripts have run, `<noscript>` only repeats what they added, so it is opened only when a selector names it.
    if (invalid === null) return { spec, noscript: !render || sources.some(({ css }) => /noscript/i.test(css)) };
    const { source, problem } = invalid;
    throw specError(source.place, `is not a valid selector: ${JSON.stringify(source.css)}: ${problem}`);
  },

  async process(page, context, { spec, noscript }) {
    const { text: html, encoding } = await htmlDocument(page);
    const input = { html, encoding, url: page.url, spec, noscript };
    const { records, gaps, next, refresh } = await call('extract', input, context.signal);
    const target =
      refresh && refreshTarget(refresh.content, refresh.baseUrl, page.url, await loadLinkEncoder(encoding));
    if (target) return context.redirect(target);
    if (next) context.follow(next, { sameDepth: true });
    const fatal = gaps.find(({ required }) => required);
    if (fatal) throw new UrlError('process', `the required field ${describe(fatal)}`);
    for (const gap of gaps) context.warn(`the field ${describe(gap)}`);
    if (records.length === 0) context.warn('"each" matched nothing');
    return spec.each ? { items: records } : records[0];
  },
};

function describe({ field, missed, tried }: Thread.Gap): string {
  return `"${field}" matched nothing${tried > 1 ? ` in ${missed} of ${tried} items` : ''}`;
}
