// The options of saving bodies as files.

import * as z from 'zod';
import { mention, OptionError } from '../model/errors.ts';
import { option } from './declaration.ts';
import { schemas } from './schemas.ts';

/** The largest body that a processor may be given, since it may hold all of it in memory. */
const MAX_HELD_BYTES = 2 ** 30;
const MAX_FILE_BYTES = '10GB';
const NEEDS_SAVE = { option: 'save', problem: `works only with ${mention('save')}` };

// The limits are options of their own because stored options no longer show whether `maxBytes` and `timeout` were given.
export const SAVE_OPTIONS = {
  save: option({
    schema: schemas.text,
    inherited: true,
    help: 'keep each body as a file in this folder or s3://bucket/prefix; on a cluster, a folder name inside its store',
    flag: { usage: '--save <dir>', group: 'Saving' },
  }),
  maxFileBytes: option({
    schema: schemas.size,
    defaultText: `${mention('maxBytes')} if that is given, else ${MAX_FILE_BYTES}`,
    inherited: true,
    needs: NEEDS_SAVE,
    help: 'the largest saved file',
    flag: { usage: '--max-file-bytes <size>', group: 'Saving' },
  }),
  timeoutPer: option({
    schema: z.enum(['attempt', 'stall'], { error: 'must be "attempt" or "stall"' }),
    defaultText: `attempt if ${mention('timeout')} is given, else stall`,
    inherited: true,
    needs: NEEDS_SAVE,
    help: 'what the timeout limits: the whole attempt, or each wait for more of a file',
    flag: { usage: '--timeout-per <attempt|stall>', group: 'Saving' },
  }),
};

/** Takes a stage's options as they were given, and adds the limits that follow from them for saved files. */
export function withSaveLimits(given: Readonly<Record<string, unknown>>): Readonly<Record<string, unknown>> {
  const { save, maxBytes, timeout } = given;
  const tooLargeToHold = typeof maxBytes === 'number' && maxBytes > MAX_HELD_BYTES;
  if (save === undefined) {
    if (!tooLargeToHold) return given;
    throw new OptionError('maxBytes', `must be a size such as 64KB or 16MB, up to 1GB without ${mention('save')}`);
  }
  return {
    ...given,
    maxBytes: tooLargeToHold ? undefined : maxBytes,
    maxFileBytes: given.maxFileBytes ?? maxBytes ?? schemas.size.parse(MAX_FILE_BYTES),
    timeoutPer: given.timeoutPer ?? (timeout === undefined ? 'stall' : 'attempt'),
  };
}
