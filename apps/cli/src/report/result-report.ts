import {
  type Breakdown,
  type Counts,
  formatDuration,
  type Outcome,
  type Result,
  type StopReason,
} from '@fanfetch/core';
import { labelled, listPairs, plural } from '@fanfetch/formats';
import { JobRegistry, type Report } from '@fanfetch/jobs';

const SHOWN_HOSTS = 4;

/** Each follows the word "cancelled". */
export const REASONS: Record<StopReason, string> = {
  cancelled: '',
  deadline: ' at its deadline',
  login_failed: ' when its login failed',
  producer_lost: ' (its producer stopped before the end of the input)',
};

const jobs = new JobRegistry();

/** The report that the job has of its own, or else its results as they are. */
export function reportOf(job: string): Report {
  return jobs.reportOf(job) ?? resultReport(job);
}

/** Prints each result, with the job's columns and summary. */
export function resultReport(job: string): Report<Result> {
  return {
    layout: jobs.layoutOf(job),
    begin() {
      const tally = jobs.tally(job);
      return {
        add(result) {
          tally.add(result);
          return [result];
        },
        finish: () => [],
        status() {
          const { failed, cancelled } = tally.counts();
          return { failed, stopped: cancelled > 0 };
        },
        describe({ took, capped }) {
          const counts = tally.counts();
          const total = counts.ok + counts.failed + counts.skipped + counts.cancelled;
          const details = describeBreakdown(job, { ...tally.breakdown(), capped });
          return `${plural(total, 'URL')}${took}: ${describeCounts(counts)}\n${details}`;
        },
      };
    },
  };
}

/**
 * Prints the results that have one outcome. They are results even where the job has a report of its own, as in the HTTP
 * API. The summary is of the whole batch, and the exit code is of what was printed.
 */
export function outcomeReport(job: string, outcome: Outcome): Report {
  const { layout, begin } = resultReport(job);
  return {
    layout,
    begin() {
      const whole = begin();
      let shown = 0;
      return {
        add(result) {
          const kept = whole.add(result).filter((each) => each.outcome === outcome);
          shown += kept.length;
          return kept;
        },
        finish: () => [],
        status: () => ({
          failed: outcome === 'failed' ? shown : 0,
          stopped: outcome === 'cancelled' && shown > 0,
          omitsCancelled: outcome !== 'cancelled' && whole.status().stopped,
        }),
        describe: (run) => whole.describe(run) + labelled([['shown', `${shown} ${outcome}`]]),
      };
    },
  };
}

/** Such as "3 ok, 1 failed". */
export function describeCounts({ ok, failed, skipped, cancelled }: Counts): string {
  const rare = Object.entries({ skipped, cancelled }).filter(([, count]) => count > 0);
  return [`${ok} ok`, `${failed} failed`, ...rare.map(([outcome, count]) => `${count} ${outcome}`)].join(', ');
}

/** The lines under a batch's headline. */
export function describeBreakdown(job: string, summary: Breakdown & { capped: boolean }): string {
  const { byError, byHost, latencyMs, capped } = summary;
  const hosts = Object.entries(byHost);
  return labelled([
    ['errors', listPairs(Object.entries(byError))],
    ['latency', listPairs(Object.entries(latencyMs ?? {}).map(([name, ms]) => [name, formatDuration(ms)]))],
    ['hosts', hosts.length > 1 ? listPairs(hosts, SHOWN_HOSTS) : ''],
    ...jobs.summaryOf(job).describe(summary),
    ['limit', capped ? 'more URLs were found than --max-urls allows, and were left out' : ''],
  ]);
}
