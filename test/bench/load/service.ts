// What every load suite shares: a cluster as a service runs it, and a measurement of some seconds in its midst.
import { ok } from 'node:assert';
import { setTimeout as delay } from 'node:timers/promises';
import { startCluster } from '../support/cluster.ts';
import { startSites } from './sites.ts';
import { type ScriptCall, startSlowLog, takeScriptCalls } from './slow-log.ts';

const WARM_UP_MS = 8000;
export const MEASURED_MS = 10_000;
const [DASHBOARD_MS, SCRAPE_MS] = [1000, 5000];
/** The dashboard puts off its next reading of the schedules by this much for each of them. */
const DASHBOARD_MS_A_SCHEDULE = 20;
const SUBMISSIONS_AT_ONCE = 8;

/** The limiter and robots.txt stay on. The rate is high enough that the workers' slots set the pace. */
export const OPTIONS = { rate: 1000 };

export interface Sample {
  perSecond: number;
  /** For each URL. */
  redisMs: number;
  commands: number;
  workerMs: number;
  aggregatorMs: number;
  slowestAnswerMs: number;
  /** Of the whole run, with its submissions. */
  longest: ScriptCall;
  /** Milliseconds for each URL, by script. */
  scripts: Map<string, number>;
}

export type Service = Awaited<ReturnType<typeof startService>>;

/** It has no workers yet, so that all input can be stored first. */
async function startService() {
  const sites = await startSites();
  const cluster = await startCluster(0, { HTTP_PROXY: sites.proxy, FANFETCH_LOG_LEVEL: 'error' });
  const ending = new AbortController();
  const tasks: Promise<unknown>[] = [];
  let slowestAnswerMs = 0;
  await startSlowLog(cluster.redis);

  // Each request gets a signal of its own, since fetch leaves its listener on a shared one.
  async function call(path: string, init?: RequestInit) {
    const response = await fetch(`${cluster.apiUrl}/${path}`, { ...init, signal: AbortSignal.any([ending.signal]) });
    if (!response.ok) throw new Error(`${path} gave ${response.status}: ${await response.text()}`);
    return response;
  }

  async function submit(urls: string[], options = {}): Promise<string> {
    const body = JSON.stringify({ urls, options: { ...OPTIONS, ...options } });
    return (await (await call('batches', { method: 'POST', body })).json()).id;
  }

  /** For work that goes on beside the measurement. A failure before the end fails the suite. */
  function background(task: Promise<unknown>) {
    tasks.push(task.catch((thrown) => ending.signal.aborted || Promise.reject(thrown)));
  }

  async function poll(paths: string[], restMs: number) {
    for (; ; await delay(restMs, undefined, { signal: ending.signal })) {
      const began = performance.now();
      await Promise.all(paths.map(async (path) => (await call(path)).text()));
      slowestAnswerMs = Math.max(slowestAnswerMs, performance.now() - began);
    }
  }

  return {
    cluster,
    sites,
    call,
    submit,
    background,

    /** Gives the batches' ids, in order. */
    async submitAll(lists: string[][], options = {}) {
      const [ids, left] = [[] as string[], lists.entries()];
      const submitRest = async () => {
        for (const [n, urls] of left) ids[n] = await submit(urls, options);
      };
      await Promise.all(Array.from({ length: SUBMISSIONS_AT_ONCE }, submitRest));
      return ids;
    },

    /** Measures while /metrics is scraped, and the dashboard is open at its home page and at the page of `batch`. */
    async measure(batch?: string, warmUpMs = WARM_UP_MS): Promise<Sample> {
      background(poll(['metrics'], SCRAPE_MS));
      background(poll(['services', 'batches?from=0&limit=15'], DASHBOARD_MS));
      const { schedules } = await (await call('schedules')).json();
      background(poll(['schedules'], Math.max(DASHBOARD_MS, schedules.length * DASHBOARD_MS_A_SCHEDULE)));
      const batchPage = ['', '/hosts', '/throughput'].map((part) => `batches/${batch}${part}`);
      if (batch) background(poll(['services', ...batchPage], DASHBOARD_MS));
      await delay(warmUpMs);

      const earlierCalls = await takeScriptCalls(cluster.redis);
      const totals = async () => ({ ...(await cluster.usage()), pages: sites.pages, at: performance.now() });
      slowestAnswerMs = 0;
      const before = await totals();
      await delay(MEASURED_MS);
      const after = await totals();
      const calls = await takeScriptCalls(cluster.redis);

      const pages = after.pages - before.pages;
      ok(pages > 0, 'pages are fetched');
      const each = (name: keyof typeof after) => (after[name] - before[name]) / pages;
      const scripts = new Map<string, number>();
      for (const { script, ms } of calls) scripts.set(script, (scripts.get(script) ?? 0) + ms / pages);
      return {
        perSecond: 1000 / each('at'),
        redisMs: 1000 * each('redisCpu'),
        commands: each('commands'),
        workerMs: 1000 * each('workerCpu'),
        aggregatorMs: 1000 * each('aggregatorCpu'),
        slowestAnswerMs,
        longest: [...earlierCalls, ...calls].reduce((longest, call) => (call.ms > longest.ms ? call : longest)),
        scripts,
      };
    },

    async stop() {
      ending.abort();
      await Promise.all(tasks);
      await cluster.stop();
      sites.stop();
    },
  };
}

export async function withService<T>(work: (service: Service) => Promise<T>) {
  const service = await startService();
  try {
    return await work(service);
  } finally {
    await service.stop();
  }
}

/** Cuts a list into equal lists, each of which takes every `count`th item. */
export function deal(urls: string[], count: number) {
  return Array.from({ length: count }, (_, first) =>
    Array.from({ length: urls.length / count }, (_, n) => urls[first + n * count]),
  );
}
