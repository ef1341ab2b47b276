import { option, schemas } from '@fanfetch/core';

export const STATUS_OPTIONS = {
  statusOnly: option({
    schema: schemas.boolean,
    default: false,
    help: 'read no body',
    flag: { usage: '--status-only', group: 'Processing' },
  }),
};
