import { FrequencyTable, isRecord } from '@fanfetch/core';
import { listPairs } from '@fanfetch/formats';
import * as z from 'zod';
import type { JobSummary } from '../definition.ts';

const TOP_KEYWORDS = 20;
const MAX_KEYWORDS_A_PAGE = 100;
const MAX_KEYWORD_LENGTH = 100;

interface KeywordFields {
  topKeywords: { keyword: string; count: number }[];
}

/** Counts the entries of `data.keywords`, in lower case. */
export const keywordSummary: JobSummary<KeywordFields> = {
  shape: { topKeywords: z.array(z.object({ keyword: z.string(), count: z.int().min(0) })) },
  tally(saved: { keywords?: [string, number][] }) {
    const keywords = new FrequencyTable(saved.keywords);
    return {
      add(data) {
        if (!isRecord(data) || !Array.isArray(data.keywords)) return;
        for (const keyword of data.keywords.slice(0, MAX_KEYWORDS_A_PAGE)) {
          if (typeof keyword === 'string') keywords.count(keyword.slice(0, MAX_KEYWORD_LENGTH).toLowerCase());
        }
      },
      save: () => ({ keywords }),
      fields: (): KeywordFields => ({
        topKeywords: keywords.top(TOP_KEYWORDS).map(([keyword, count]) => ({ keyword, count })),
      }),
    };
  },
  describe: ({ topKeywords }) => [['keywords', listPairs(topKeywords.map(({ keyword, count }) => [keyword, count]))]],
};
