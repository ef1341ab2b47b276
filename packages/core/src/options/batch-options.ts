import * as z from 'zod';
import { DAY_MS } from '../model/units.ts';
import { WEBHOOK_FORMATS } from '../model/webhook.ts';
import { option } from './declaration.ts';
import { maskAfterHost } from './masks.ts';
import { schemas } from './schemas.ts';
import { SESSION_OPTIONS } from './session-options.ts';

/** The options that hold for a batch as a whole. */
export const BATCH_OPTIONS = {
  ...SESSION_OPTIONS,
  name: option({
    schema: schemas.text
      .max(200, { error: 'must be 200 characters at most' })
      .refine((given) => given.trim() !== '', { error: 'must not be blank' }),
    affectsResult: false,
    help: "the batch's label in a cluster's lists",
    flag: { usage: '--name <text>', group: 'Label' },
  }),
  maxUrls: option({
    schema: schemas.whole(1),
    default: 10_000,
    affectsResult: false,
    affectsBatch: true,
    help: 'drop discovered URLs once the batch has this many',
    flag: { usage: '--max-urls <n>', group: 'Following', reads: 'number' },
  }),
  globalRate: option({
    schema: schemas.rate,
    default: 'off',
    affectsResult: false,
    help: 'requests a second over all hosts',
    flag: { usage: '--global-rate <n|off>', group: 'Pace', reads: 'number' },
  }),
  rateBy: option({
    schema: z.enum(['host', 'domain'], { error: 'must be "host" or "domain"' }),
    defaultText: 'host',
    affectsResult: false,
    help: 'count the rate, burst and host concurrency by host, or over all hosts of a registrable domain',
    flag: { usage: '--rate-by <host|domain>', group: 'Pace' },
  }),
  rateGroup: option({
    schema: z.string().regex(/^[\w-]{1,64}$/, { error: 'must be 1 to 64 letters, digits, - or _' }),
    affectsResult: false,
    help: 'batches with the same name here share one global rate',
  }),
  deadline: option({
    schema: schemas.duration(1),
    affectsResult: false,
    help: 'the time limit of the whole batch',
    flag: { usage: '--deadline <duration>', group: 'Time and retries' },
  }),
  webhook: option({
    schema: schemas.httpUrl,
    affectsResult: false,
    help: "POST the batch's summary here, signed with FANFETCH_WEBHOOK_SECRET",
    flag: { usage: '--webhook <url>', group: 'When the batch ends', mask: maskAfterHost },
  }),
  webhookFormat: option({
    schema: z.enum(WEBHOOK_FORMATS, { error: 'must be "standard", "slack" or "discord"' }),
    defaultText: "by the webhook's host",
    affectsResult: false,
    needs: { option: 'webhook', problem: 'works only with a webhook' },
    help: 'send the event as JSON, or as a message for Slack or Discord',
    flag: { usage: '--webhook-format <standard|slack|discord>', group: 'When the batch ends' },
  }),
  keep: option({
    schema: schemas.duration(1, 3650 * DAY_MS),
    default: '7d',
    affectsResult: false,
    help: 'how long Redis keeps the batch after it ends',
    flag: { usage: '--keep <duration>', group: 'Cluster' },
  }),
};
