import { isRecord } from '@fanfetch/core';
import type { DataColumns } from '@fanfetch/formats';

/**
 * The columns of a job that declares none, as a plugin: data that is a list, or `{items: [...]}`, has a row for each.
 */
export const DEFAULT_COLUMNS: DataColumns = {
  items(data) {
    const list = isRecord(data) && Object.keys(data).length === 1 ? data.items : data;
    return Array.isArray(list) ? list : undefined;
  },
};
