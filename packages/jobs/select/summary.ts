import { FrequencyTable, isRecord } from '@fanfetch/core';
import { listPairs } from '@fanfetch/formats';
import * as z from 'zod';
import type { JobSummary } from '../definition.ts';

interface FillRateFields {
  /** Always empty. Every batch's summary has this field, whatever its job. */
  topKeywords: [];
  fillRates: Record<string, number>;
}

/** Gives the share of records, from 0 to 1, in which each field has a value. */
export const fillRateSummary: JobSummary<FillRateFields> = {
  shape: { fillRates: z.record(z.string(), z.number()).optional() },
  tally(saved: { filled?: [string, number][]; records?: number }) {
    const filled = new FrequencyTable(saved.filled);
    let records = saved.records ?? 0;
    return {
      add(data) {
        for (const record of recordsOf(data)) {
          records++;
          for (const [field, value] of Object.entries(record)) filled.count(field, isEmpty(value) ? 0 : 1);
        }
      },
      save: () => ({ filled, records }),
      fields: (): FillRateFields => ({
        topKeywords: [],
        fillRates: Object.fromEntries([...filled].map(([field, times]) => [field, times / records])),
      }),
    };
  },
  describe({ fillRates }) {
    const shares = Object.entries(fillRates).map(
      ([field, share]) => [field, `${Math.floor(share * 100 + 1e-9)}%`] as const,
    );
    return [['filled', listPairs(shares, shares.length)]];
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
