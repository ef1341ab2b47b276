import type { Outcome, Result } from './result.ts';

const MAX_ENTRIES = 2000;
const TOP_HOSTS = 100;
/** Each latency bucket is this much wider than the last, which bounds the error of a percentile. */
const BUCKET_GROWTH = 1.05;

export type Counts = Record<Outcome, number>;

/** The details that every batch's summary has. The batch's job adds fields of its own beside them. */
export interface Breakdown {
  /** The busiest hosts, by their finished URLs. Cancelled ones do not count. */
  byHost: Record<string, number>;
  byStatus: Record<string, number>;
  byError: Record<string, number>;
  /** Of each result's last attempt, within 5%. */
  latencyMs: { p50: number; p90: number; p99: number; max: number } | null;
}

export const BATCH_STATES = ['running', 'completed', 'cancelled'] as const;

export interface Summary extends Counts, Breakdown {
  id: string;
  state: 'running' | 'completed' | 'cancelled';
  total: number;
  /** Discovered URLs were dropped at `maxUrls`. */
  capped: boolean;
}

type Entry = [key: string, count: number];

/** Counts keys in bounded memory: beyond 2,000 keys it drops the rarer half, so rare keys are undercounted. */
export class FrequencyTable extends Map<string, number> {
  count(key: string, by = 1): void {
    this.set(key, (this.get(key) ?? 0) + by);
    if (this.size <= MAX_ENTRIES) return;
    for (const [rare] of this.top().slice(MAX_ENTRIES / 2)) this.delete(rare);
  }

  /** The most frequent first. */
  top(limit = this.size): Entry[] {
    return [...this].sort(([a, timesA], [b, timesB]) => timesB - timesA || (a < b ? -1 : 1)).slice(0, limit);
  }

  toJSON(): Entry[] {
    return [...this];
  }
}

/** A job's own part of a tally. */
export interface DataTally {
  /** Takes in the `data` of one result. In a batch with stages, it may come from another job. */
  add(data: unknown, result: Result): void;
  /** What to store, as JSON. The keys lie beside those of the `Tally`, and are part of the stored format. */
  save(): object;
  /** The fields that the job adds to the summary. */
  fields(): object;
}

const TABLES = ['outcomes', 'hosts', 'statuses', 'errors', 'latencies'] as const;
type Tables = Record<(typeof TABLES)[number], FrequencyTable>;

/** Folds results into a summary, in bounded memory. It can be stored and taken up again. */
export class Tally {
  readonly #tables: Tables;
  readonly #data: DataTally;
  #maxMs: number;

  /** `saved` comes from `save()`. `openData` gets its parsed form, which is empty for a new tally. */
  constructor(openData: (saved: object) => DataTally, saved = '{}') {
    const state = JSON.parse(saved);
    this.#tables = Object.fromEntries(TABLES.map((name) => [name, new FrequencyTable(state[name])])) as Tables;
    this.#data = openData(state);
    this.#maxMs = state.maxMs ?? 0;
  }

  add(result: Result): void {
    const { outcomes, hosts, statuses, errors, latencies } = this.#tables;
    outcomes.count(result.outcome);
    const host = /^\s*https?:\/\/(?:[^/?#]*@)?([^/?#\s]+)/i.exec(result.url)?.[1] ?? hostOf(result.finalUrl);
    if (host !== undefined && result.outcome !== 'cancelled') hosts.count(host.toLowerCase());
    if (result.status !== null) statuses.count(String(result.status));
    if (result.error) errors.count(result.error.code);
    const ms = result.attempts.at(-1)?.ms;
    if (ms !== undefined) {
      latencies.count(String(Math.ceil(Math.log1p(ms) / Math.log(BUCKET_GROWTH))));
      this.#maxMs = Math.max(this.#maxMs, ms);
    }
    this.#data.add(result.data, result);
  }

  counts(): Counts {
    const of = (outcome: Outcome): number => this.#tables.outcomes.get(outcome) ?? 0;
    return { ok: of('ok'), failed: of('failed'), skipped: of('skipped'), cancelled: of('cancelled') };
  }

  breakdown(): Breakdown {
    const { hosts, statuses, errors } = this.#tables;
    return {
      byHost: Object.fromEntries(hosts.top(TOP_HOSTS)),
      byStatus: Object.fromEntries(statuses),
      byError: Object.fromEntries(errors.top()),
      latencyMs: this.#percentiles(),
      ...this.#data.fields(),
    };
  }

  save(): string {
    return JSON.stringify({ ...this.#tables, ...this.#data.save(), maxMs: this.#maxMs });
  }

  #percentiles(): Breakdown['latencyMs'] {
    const buckets = [...this.#tables.latencies].sort(([a], [b]) => Number(a) - Number(b));
    const total = buckets.reduce((sum, [, times]) => sum + times, 0);
    if (total === 0) return null;
    const at = (share: number): number => {
      let seen = 0;
      const [bucket = '0'] =
        buckets.find(([, times]) => {
          seen += times;
          return seen >= total * share;
        }) ?? [];
      return Math.min(Math.floor(BUCKET_GROWTH ** Number(bucket) - 1), this.#maxMs);
    };
    return { p50: at(0.5), p90: at(0.9), p99: at(0.99), max: this.#maxMs };
  }
}

function hostOf(url: string | null): string | undefined {
  return url !== null && URL.canParse(url) ? new URL(url).host : undefined;
}
