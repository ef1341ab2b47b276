import type { JobDefinition } from '../definition.ts';
import { STATUS_OPTIONS } from './options.ts';

/** Reads nothing: the status is the answer. */
export const statusJob: JobDefinition<null> = {
  name: 'status',
  batchOptions: STATUS_OPTIONS,
  chosenBy: { options: ['statusOnly'], label: 'status only' },
  defaults: { robots: false },
  ignoresBody: true,
  process: () => null,
};
