import { randomUUID } from 'node:crypto';
import type { ContentProcessor } from '@fanfetch/core';
import { checkNamespace, isRecord, type Logger, OptionError, withVariables } from '@fanfetch/core';
import { HttpFetcher } from '@fanfetch/http';
import { type BatchOptionsInput, JobRegistry, ownJob, parseOptions } from '@fanfetch/jobs';
import { DEFAULT_CONCURRENCY, type EngineSettings } from './open-engine.ts';
import type { ContentFetcher, RedisCertificates } from './types.ts';

export interface ContentAggregatorOptions<T> extends Omit<BatchOptionsInput, 'processor'>, RedisCertificates {
  /** By default an `HttpFetcher`. It is also asked for robots.txt, and is closed by `shutdown()`. */
  fetcher?: ContentFetcher | undefined;
  /**
   * By default an `HtmlProcessor`. What `defineProcessor` gives fits too. On a cluster, a name that the workers know.
   */
  processor?: ContentProcessor<T> | string | undefined;
  /** URLs in flight at once, over all calls. 32 by default. On a cluster the workers decide. */
  workerCount?: number | undefined;
  /** Over all hosts and all calls. It is also the default of the per-host `rate`. */
  requestsPerSecond?: number | undefined;
  /** Lets the default fetcher reach loopback and private addresses. On a cluster the workers decide. */
  allowPrivate?: boolean | undefined;
  /** With `render`, the pages in flight at once, in place of `workerCount`. 2 by default. */
  renderConcurrency?: number | undefined;
  /** With `render`, the browser's path. By default `FANFETCH_CHROMIUM`, or else Chromium or Chrome on PATH. */
  chromium?: string | undefined;
  /** Runs on the cluster at this address. */
  redis?: string | URL | undefined;
  namespace?: string | undefined;
  /** With `redis`, the cluster's folder or `s3://bucket/prefix`. Without it, an aggregator relays the results that lie there. */
  store?: string | undefined;
  /** A pino logger fits. */
  logger?: Logger | undefined;
}

/** The name under which a processor object runs. */
const OWN_PROCESSOR = 'custom';

/** Throws an `OptionError` for the first option that is wrong. */
export function toSettings(options: ContentAggregatorOptions<unknown>): EngineSettings {
  const {
    fetcher,
    processor,
    workerCount = DEFAULT_CONCURRENCY,
    requestsPerSecond,
    allowPrivate = false,
    ...others
  } = options;
  const { redis, namespace, store, logger, chromium, renderConcurrency, ...rest } = others;
  const { redisCa, redisCert, redisKey, redisKeyPassphrase, ...batch } = rest;
  const own = typeof processor === 'string' ? undefined : processor;

  demand(Number.isInteger(workerCount) && workerCount > 0, 'workerCount', 'must be a whole number, 1 or more');
  const pagesAreValid =
    renderConcurrency === undefined || (Number.isInteger(renderConcurrency) && renderConcurrency > 0);
  demand(pagesAreValid, 'renderConcurrency', 'must be a whole number, 1 or more');
  demand(chromium === undefined || typeof chromium === 'string', 'chromium', 'must be a path');
  const rateIsValid = requestsPerSecond === undefined || (Number.isFinite(requestsPerSecond) && requestsPerSecond > 0);
  demand(rateIsValid, 'requestsPerSecond', 'must be a number above 0');
  demand(
    !requestsPerSecond || batch.globalRate === undefined,
    'globalRate',
    'is another name for requestsPerSecond; give one',
  );
  demand(typeof allowPrivate === 'boolean', 'allowPrivate', 'must be true or false');
  demand(fetcher === undefined || typeof fetcher?.fetch === 'function', 'fetcher', 'must have a fetch method');
  demand(
    own === undefined || typeof own?.process === 'function',
    'processor',
    'must be a name or have a process method',
  );
  demand(!fetcher || !allowPrivate, 'allowPrivate', 'sets up the default fetcher only; pass it to your own instead');
  demand(store === undefined || typeof store === 'string', 'store', 'must be a folder or s3://bucket/prefix');
  demand(store === undefined || redis !== undefined, 'store', 'is where a cluster keeps results, so it needs redis');
  if (namespace !== undefined) checkNamespace(namespace);
  if (redis !== undefined) {
    demand(
      /^rediss?(?:\+sentinel)?:\/\/./i.test(String(redis)),
      'redis',
      'must be an address such as redis://host:6379',
    );
    demand(!fetcher, 'fetcher', 'cannot be used with redis: on a cluster the workers fetch');
    demand(!own, 'processor', 'must be a name when redis is used: load it with "fanfetch worker --plugin FILE"');
  }

  return {
    jobs: new JobRegistry(own && { [OWN_PROCESSOR]: ownJob(own) }),
    options: parseOptions({
      ...batch,
      loginField: isRecord(batch.loginField) ? withVariables(batch.loginField) : batch.loginField,
      processor: own ? OWN_PROCESSOR : processor,
      timeout: batch.timeout ?? (fetcher instanceof HttpFetcher ? fetcher.timeoutMs : undefined),
      rate: batch.rate === undefined ? requestsPerSecond : batch.rate,
      globalRate: requestsPerSecond ?? batch.globalRate,
      rateGroup: batch.rateGroup ?? randomUUID(),
    }),
    fetcher,
    concurrency: workerCount,
    allowPrivate,
    browser: { chromium, concurrency: renderConcurrency },
    redis: redis?.toString(),
    certificates: { redisCa, redisCert, redisKey, redisKeyPassphrase },
    namespace,
    storeLocation: store,
    log: logger,
    warn: (message) => logger?.warn({}, message),
  };
}

function demand(holds: boolean, option: string, problem: string): void {
  if (!holds) throw new OptionError(option, problem);
}
