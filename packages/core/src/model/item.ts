// An _item_ is an entry of a listing page that becomes a row of its own, whose request is the item's detail page. Items
// that share that page are duplicate rows: it is fetched once, and each joins its own fields to what was read there.
import { isRecord } from './json.ts';

/** Opens an item's own warnings, which tells them from those of its detail page. */
const FROM_LISTING = 'on the listing page, ';

/** What a row keeps of its listing page. It is plain JSON, so that an engine can store it. */
export interface Item {
  fields: Record<string, unknown>;
  /** The names of the detail page's fields. They are `null` in the result of an item whose page was not read. */
  detailFields: string[];
  warnings?: string[] | undefined;
}

/** Marks a URL that a listing page led to. Its row takes over the input columns of that page's row. */
export interface FromListing {
  item?: Item | undefined;
  /** The item has no detail page. Its URL is the listing's, and is not requested. */
  unlinked?: true | undefined;
}

/**
 * Joins an item to what its detail page gave. That may be the result of another item with the same page, whose fields
 * and warnings are then replaced.
 */
export function joinItem(item: Item, data: unknown, warnings: string[]): { data: unknown; warnings: string[] } {
  const details = item.detailFields.map((name) => [name, isRecord(data) ? (data[name] ?? null) : null]);
  return {
    data: { ...item.fields, ...Object.fromEntries(details) },
    warnings: [
      ...(item.warnings ?? []).map((warning) => FROM_LISTING + warning),
      ...warnings.filter((warning) => !warning.startsWith(FROM_LISTING)),
    ],
  };
}
