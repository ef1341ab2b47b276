import * as z from 'zod';
import { STATUS_LIST } from '../model/http-status.ts';
import { parseProxyUrl } from '../model/proxy-url.ts';
import { DAY_MS, parseDuration, parseSize } from '../model/units.ts';
import { resolveUrl } from '../model/url.ts';

/** Node's timers overflow above 2³¹ ms. */
const MAX_TIMER_MS = 24 * DAY_MS;
const RATE_ERROR = 'must be a number above 0, or "off"';

type Quantity = z.ZodType<number, number | string>;

function quantity(parse: (text: string) => number | undefined, min: number, max: number, error: string): Quantity {
  return z
    .union([z.number(), z.string()], { error })
    .transform((given) => (typeof given === 'number' ? given : (parse(given) ?? Number.NaN)))
    .refine((value) => value >= min && value <= max, { error });
}

function duration(minMs: number, maxMs = MAX_TIMER_MS): Quantity {
  return quantity(parseDuration, minMs, maxMs, `must be a duration such as 500ms, 3s or 2m, up to ${maxMs / DAY_MS}d`);
}

function whole(min: number, max?: number): z.ZodInt {
  const error = `must be a whole number, ${min} or more`;
  const schema = z.int({ error }).min(min, { error });
  return max === undefined ? schema : schema.max(max, { error: `must be ${max} at most` });
}

function compiles(pattern: string): boolean {
  try {
    return Boolean(new RegExp(pattern));
  } catch {
    return false;
  }
}

const text = z.string({ error: 'must be text' }).min(1, { error: 'must not be empty' });

/** One proxy's URL or a list of them. A list of one becomes that URL, so that both forms have one cache fingerprint. */
const proxies = z
  .union([z.string(), z.array(z.string())], { error: 'must be a URL or a list of URLs' })
  .refine((given) => given === '' || given.length > 0, { error: 'must not be an empty list' })
  .refine((given) => [given].flat().every((url) => parseProxyUrl(url) !== undefined), {
    error: 'must be an http, https, socks5 or socks5h URL, with any /, ? or # in its password percent-encoded',
  })
  .overwrite((given) => {
    const distinct = [...new Set([given].flat())];
    return distinct.length === 1 ? (distinct[0] as string) : distinct;
  });

/** The kinds of value that options take. Each error message reads on from the option's name. */
export const schemas = {
  text,
  whole,
  duration,
  proxies,
  boolean: z.boolean({ error: 'must be true or false' }),
  size: quantity(parseSize, 1, 2 ** 40, 'must be a size such as 64KB or 16MB, up to 1024GB'),
  rate: z.union([z.number().min(1e-6, { error: RATE_ERROR }), z.literal('off')], { error: RATE_ERROR }),
  httpUrl: text.refine((given) => resolveUrl(given).url !== undefined, { error: 'must be an http or https URL' }),
  patterns: z.array(text.refine(compiles, { error: 'must be a regular expression' })),
  statuses: text.regex(STATUS_LIST, { error: 'must list status codes or ranges, such as 200-299,403' }),
  headerValue: z.string({ error: 'must be text' }).regex(/^[\t\x20-\x7e\x80-\xff]*$/, {
    error: 'must hold no line break, control character or character outside Latin-1',
  }),
};
