import { digest, type Page, type ProcessContext, resolveUrl, type StageOptions, withoutParams } from '@fanfetch/core';

/** How many earlier pages are remembered. Each adds a few bytes to the row of every page. */
const REMEMBERED_PAGES = 8;
const MARK_LENGTH = 8;

/**
 * Warns if the next page is this one, or among the `earlier` ones. The batch has that URL and will not ask again, so
 * paging would otherwise end without a word. Gives the `earlier` pages of the next one.
 */
export function warnOfLoop(
  next: string,
  page: Page,
  context: ProcessContext,
  secretParams: StageOptions['secretParams'],
  earlier: unknown[] = [],
): unknown[] {
  const markOf = (link: string): string => {
    const { url } = resolveUrl(link, page.url);
    return digest(url ? withoutParams(url, Object.entries(secretParams)) : link).slice(0, MARK_LENGTH);
  };
  const [own, target] = [markOf(context.requestedUrl), markOf(next)];
  if (target === own || earlier.includes(target)) {
    const repeated = target === own ? 'the same cursor or URL as this one' : 'the cursor or URL of an earlier one';
    context.warn(`paging stopped here: the next page has ${repeated}, so any further pages are missing`);
  }
  return [...earlier, own].slice(-REMEMBERED_PAGES);
}
