import { FrequencyTable, isRecord } from '@fanfetch/core';
import { listPairs, plural } from '@fanfetch/formats';
import * as z from 'zod';
import type { JobSummary } from '../definition.ts';

interface Listings {
  pages: number;
  empty: number;
}

interface FillRateFields {
  /** Always empty. Every batch's summary has this field, whatever its job. */
  topKeywords: [];
  fillRates: Record<string, number>;
  /** Only with `follow`: the listing pages that were read, and how many of them had no items. */
  listings?: Listings;
}

/** Gives the share of records, from 0 to 1, in which each field has a value. */
export const fillRateSummary: JobSummary<FillRateFields> = {
  shape: {
    fillRates: z.record(z.string(), z.number()).optional(),
    listings: z.object({ pages: z.int(), empty: z.int() }).optional(),
  },
  tally(saved: { filled?: [string, number][]; records?: number; listings?: Listings }) {
    const filled = new FrequencyTable(saved.filled);
    let records = saved.records ?? 0;
    let { listings } = saved;
    return {
      add(data, { itemCount, pagingEnd }) {
        if (itemCount !== undefined) {
          const { pages = 0, empty = 0 } = listings ?? {};
          listings = { pages: pages + 1, empty: empty + (itemCount === 0 ? 1 : 0) };
        }
        if (pagingEnd !== undefined) return;
        for (const record of recordsOf(data)) {
          records++;
          for (const [field, value] of Object.entries(record)) filled.count(field, isEmpty(value) ? 0 : 1);
        }
      },
      save: () => ({ filled, records, listings }),
      fields: (): FillRateFields => ({
        topKeywords: [],
        fillRates: Object.fromEntries([...filled].map(([field, times]) => [field, times / records])),
        ...(listings && { listings }),
      }),
    };
  },
  describe({ fillRates, listings }) {
    const shares = Object.entries(fillRates).map(
      ([field, share]) => [field, `${Math.floor(share * 100 + 1e-9)}%`] as const,
    );
    const empty = listings?.empty ? `, ${listings.empty} without items` : '';
    return [
      ['listing', listings ? plural(listings.pages, 'page') + empty : ''],
      ['filled', listPairs(shares, shares.length)],
    ];
  },
};

/** The items of a spec with `each`, or else the page's one record. */
function recordsOf(data: unknown): Record<string, unknown>[] {
  if (!isRecord(data)) return [];
  const { items } = data;
  return Array.isArray(items) && Object.keys(data).length === 1 && items.every(isRecord) ? items : [data];
}

function isEmpty(value: unknown): boolean {
  return value === null || value === '' || (Array.isArray(value) && value.length === 0);
}
