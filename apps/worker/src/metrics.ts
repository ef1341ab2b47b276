import { type Attempt, ERROR_CODES, type Step } from '@fanfetch/core';
import { Counter, Gauge, Histogram, type Registry } from 'prom-client';

const BUCKETS = [0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60];

/** Adds a worker's metrics, and gives the function that feeds them. No label holds a host, a URL or a batch. */
export function addWorkerMetrics(registry: Registry, inFlight: () => number): (step: Step) => void {
  const registers = [registry];

  /** Every series starts at 0, or `increase()` would miss its first event. */
  function counter(name: string, help: string, label: string, values: readonly string[]): (value: string) => void {
    const metric = new Counter({ name, help, labelNames: [label], registers });
    for (const value of values) metric.labels(value).inc(0);
    return (value) => metric.labels(values.includes(value) ? value : 'other').inc();
  }

  const countStep = counter('fanfetch_steps_total', 'Steps of a URL, by how they ended.', 'kind', [
    'done',
    'retry',
    'defer',
  ]);
  const countUrl = counter('fanfetch_urls_total', 'URLs that this worker finished.', 'outcome', [
    'ok',
    'failed',
    'skipped',
  ]);
  const countError = counter('fanfetch_url_errors_total', 'Finished URLs that have an error.', 'code', ERROR_CODES);
  const countAttempt = counter('fanfetch_attempts_total', 'Attempts, by the class of their status.', 'status', [
    '2xx',
    '3xx',
    '4xx',
    '5xx',
    'none',
  ]);
  const duration = new Histogram({
    name: 'fanfetch_attempt_duration_seconds',
    help: 'Time to fetch and process, without waits for a token.',
    buckets: BUCKETS,
    registers,
  });
  new Gauge({
    name: 'fanfetch_urls_in_flight',
    help: 'URLs that this worker holds now.',
    registers,
    collect(): void {
      this.set(inFlight());
    },
  });

  // A URL's attempts are counted together when it ends, since any worker may have made the earlier ones.
  function observe({ status, ms }: Attempt): void {
    countAttempt(status === null ? 'none' : `${Math.floor(status / 100)}xx`);
    duration.observe(ms / 1000);
  }

  return (step) => {
    countStep(step.kind);
    if (step.kind !== 'done') return;
    const { outcome, error, attempts } = step.conclusion;
    countUrl(outcome);
    if (error !== null) countError(error.code);
    if (!step.cached) attempts.forEach(observe);
  };
}
