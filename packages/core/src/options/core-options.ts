// The options that every job has. A job declares its own in its folder.

import * as z from 'zod';
import { mention, OptionError } from '../model/errors.ts';
import { DAY_MS } from '../model/units.ts';
import { VERSION } from '../version.ts';
import type { BATCH_OPTIONS } from './batch-options.ts';
import { option, type ValuesOf } from './declaration.ts';
import { maskHeader, maskProxyLogin, maskSecretKeys } from './masks.ts';
import { REQUEST_OPTIONS } from './request-options.ts';
import { SAVE_OPTIONS } from './save-options.ts';
import { schemas } from './schemas.ts';

const MAX_DEFAULT_BURST = 10;
const NEEDS_RENDER = { option: 'render', problem: 'works only on rendered pages' };

/** The options that each stage of a batch may set for itself. */
export const STAGE_OPTIONS = {
  processor: option({
    schema: schemas.text,
    help: "the name of a plugin's processor",
    flag: { usage: '--processor <name>', group: 'Processing' },
  }),
  processorOptions: option({
    schema: z.unknown(),
    help: "JSON that is passed to the plugin's processor",
    flag: {
      usage: '--processor-options <json>',
      group: 'Processing',
      convert: parseProcessorOptions,
      mask: maskSecretKeys,
    },
  }),

  ...SAVE_OPTIONS,

  render: option({
    schema: schemas.boolean,
    default: false,
    help: 'load pages in Chromium, and process what their scripts make of them',
    flag: { usage: '--render', group: 'Rendering' },
  }),
  waitFor: option({
    schema: schemas.text,
    defaultText: 'until the page stops loading',
    needs: NEEDS_RENDER,
    help: 'wait until this CSS selector matches',
    flag: { usage: '--wait-for <selector>', group: 'Rendering' },
  }),
  scroll: option({
    schema: schemas.whole(0),
    default: 0,
    needs: NEEDS_RENDER,
    help: 'scroll to the end up to this many times',
    flag: { usage: '--scroll <n>', group: 'Rendering', reads: 'number' },
  }),

  rate: option({
    schema: schemas.rate,
    default: 5,
    inherited: true,
    affectsResult: false,
    help: 'requests a second to one host, over all workers',
    flag: { usage: '--rate <n|off>', group: 'Pace', reads: 'number' },
  }),
  burst: option({
    schema: schemas.whole(1),
    default: ({ rate }) =>
      typeof rate === 'number' ? Math.min(Math.ceil(rate), MAX_DEFAULT_BURST) : MAX_DEFAULT_BURST,
    defaultText: `${MAX_DEFAULT_BURST}, or a lower ${mention('rate')} rounded up`,
    inherited: true,
    affectsResult: false,
    help: 'requests that an idle host may get at once',
    flag: { usage: '--burst <n>', group: 'Pace', reads: 'number' },
  }),
  hostConcurrency: option({
    schema: schemas.whole(1),
    default: 6,
    inherited: true,
    affectsResult: false,
    help: 'URLs of one host in flight at once',
    flag: { usage: '--host-concurrency <n>', group: 'Pace', reads: 'number' },
  }),
  robots: option({
    schema: schemas.boolean,
    default: true,
    inherited: true,
    help: 'obey robots.txt (the default for pages)',
    flag: { usage: '--robots', group: 'Pace', second: { usage: '--no-robots', help: 'ignore robots.txt' } },
  }),
  cache: option({
    schema: schemas.duration(1, 365 * DAY_MS),
    inherited: true,
    affectsResult: false,
    help: 'reuse results this fresh from other batches that set it',
    flag: { usage: '--cache <duration>', group: 'Pace' },
  }),

  timeout: option({
    schema: schemas.duration(1),
    default: '30s',
    inherited: true,
    help: 'the time limit of one attempt: redirects, headers, body and processing together',
    flag: { usage: '--timeout <duration>', group: 'Time and retries' },
  }),
  retries: option({
    schema: schemas.whole(0, 100),
    default: 3,
    inherited: true,
    help: 'further attempts after a network error, 408 or 5xx',
    flag: { usage: '--retries <n>', group: 'Time and retries', reads: 'number' },
  }),
  retryDelay: option({
    schema: schemas.duration(0),
    default: '1s',
    inherited: true,
    help: 'the wait before the first retry',
    flag: { usage: '--retry-delay <duration>', group: 'Time and retries' },
  }),
  backoff: option({
    schema: z.enum(['exponential', 'fixed'], { error: 'must be "exponential" or "fixed"' }),
    default: 'exponential',
    inherited: true,
    help: 'double the retry delay each time, with jitter, or keep it',
    flag: { usage: '--backoff <exponential|fixed>', group: 'Time and retries' },
  }),
  maxWait: option({
    schema: schemas.duration(1),
    default: '1m',
    inherited: true,
    help: 'the longest backoff or Retry-After',
    flag: { usage: '--max-wait <duration>', group: 'Time and retries' },
  }),

  ...REQUEST_OPTIONS,

  headers: option({
    schema: z
      .record(z.string().regex(/^[\w!#$%&'*+.^`|~-]+$/), schemas.headerValue, {
        error: 'must map valid header names to text',
      })
      .overwrite(withLowerCaseNames),
    default: {},
    help: "an object of headers for each URL's own origin",
    flag: {
      usage: '-H, --header <name: value>',
      group: 'Requests',
      help: "send a header to each URL's own origin",
      reads: 'list',
      convert: parseHeaders,
      mask: maskHeader,
    },
  }),
  secretParams: option({
    schema: z.record(schemas.text, schemas.text),
    default: {},
    help: 'query parameters that are added as a request leaves, and never shown',
  }),
  userAgent: option({
    schema: schemas.headerValue.min(1, { error: 'must not be empty' }),
    default: `fanfetch/${VERSION}`,
    defaultText: 'fanfetch/<version>',
    inherited: true,
    help: 'the User-Agent header',
    flag: { usage: '--user-agent <text>', group: 'Requests' },
  }),
  proxy: option({
    schema: schemas.proxies,
    defaultText: 'HTTP_PROXY, HTTPS_PROXY, ALL_PROXY, NO_PROXY',
    inherited: true,
    help: 'an http, https, socks5 or socks5h proxy, or a list of them to take in turn',
    flag: {
      usage: '--proxy <url>',
      group: 'Requests',
      help: 'an http, https, socks5 or socks5h proxy; several are taken in turn',
      reads: 'list',
      mask: maskProxyLogin,
    },
  }),
  ca: option({
    schema: schemas.text.includes('-----BEGIN CERTIFICATE-----', { error: 'must hold PEM certificates' }),
    inherited: true,
    help: 'also trust the certificates in this PEM text',
    flag: {
      usage: '--ca-file <file>',
      group: 'Requests',
      help: 'also trust the certificates in this PEM file',
      reads: 'file',
    },
  }),
  insecure: option({
    schema: schemas.boolean,
    default: false,
    inherited: true,
    help: 'accept any certificate',
    flag: { usage: '--insecure', group: 'Requests' },
  }),
  accept: option({
    schema: schemas.statuses,
    default: '200-299',
    help: 'the statuses that count as success',
    flag: { usage: '--accept <codes>', group: 'Requests' },
  }),
  maxBytes: option({
    schema: schemas.size,
    default: '16MB',
    inherited: true,
    help: 'the largest body, decompressed',
    flag: { usage: '--max-bytes <size>', group: 'Requests' },
  }),
  maxRedirects: option({
    schema: schemas.whole(0, 100),
    default: 10,
    inherited: true,
    help: 'the most redirects that one attempt follows',
    flag: { usage: '--max-redirects <n>', group: 'Requests', reads: 'number' },
  }),
};

/** How the URLs of a batch, or of one of its stages, are paced and fetched. The job's own options lie beside these. */
export interface StageOptions extends ValuesOf<typeof STAGE_OPTIONS> {
  /** The name of the job, whether it was given or follows from another option. */
  processor: string;
}

/** The options of a batch, complete and checked. */
export interface BatchOptions extends StageOptions, ValuesOf<typeof BATCH_OPTIONS> {
  /** Named variations of these options, which a row or a follow-up URL may ask for. */
  stages: Record<string, StageOptions>;
}

function parseProcessorOptions(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch {
    throw new OptionError('processorOptions', `must be JSON, such as '{"limit": 5}'`);
  }
}

function parseHeaders(lines: string[]): Record<string, string> {
  return Object.fromEntries(
    lines.map((line) => {
      const colon = line.indexOf(':');
      // The error does not quote the line, since that may be a secret.
      if (colon < 1) throw new OptionError('headers', "must have the form 'Name: value'");
      return [line.slice(0, colon).trim(), line.slice(colon + 1).trim()];
    }),
  );
}

function withLowerCaseNames(headers: Record<string, string>): Record<string, string> {
  return Object.fromEntries(Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value]));
}
