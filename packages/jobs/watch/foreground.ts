// Puts a watch in the foreground together: its checks, their report, its state file and its webhook.
import type { BatchOptions, Cadence, Engine, InputRow } from '@fanfetch/core';
import { ChangeNotifier } from './change-notifier.ts';
import { type CheckReport, type CheckReportOptions, openCheckReport } from './report/check-report.ts';
import type { WatchSettings } from './state.ts';
import { StateFile } from './state-file.ts';
import { Watcher } from './watcher.ts';

export interface ForegroundWatch extends CheckReportOptions {
  engine: Engine;
  targets: InputRow[];
  options: BatchOptions;
  cadence: Cadence;
  settings: WatchSettings | undefined;
}

/** Watches until the signal aborts. */
export async function watchInForeground(watch: ForegroundWatch, signal: AbortSignal): Promise<void> {
  const { webhook: url, webhookFormat: format, ...options } = watch.options;
  let report: CheckReport | undefined;
  let file: StateFile | undefined;
  const warn = (message: string): void => (report ? report.warn(message) : watch.tell(message));
  const onSettled = (alert: string): void => file?.write({ alert });
  const notifier = url === undefined ? undefined : new ChangeNotifier({ url, format, warn, onSettled });
  const watcher = new Watcher({
    ...watch,
    options,
    warn,
    onState(entry, alerts) {
      const owed = notifier ? alerts : [];
      file?.write(entry, ...owed.map(({ id, event }) => ({ alert: id, event })));
      for (const alert of owed) notifier?.notify(alert);
    },
    onCheck: (check) => report?.add(check),
  });

  try {
    const keys = watcher.watched.map(({ key }) => key);
    file = watch.state === undefined ? undefined : await StateFile.open(watch.state, keys, warn);
    const saved = file?.entries() ?? [];
    watcher.restore(saved);
    report = await openCheckReport(watch, watch.cadence, watcher.watched);
    for (const entry of saved) {
      if ('alert' in entry && entry.event) notifier?.notify({ id: entry.alert, event: entry.event });
    }
    await watcher.run(signal);
  } finally {
    const [left = 0] = await Promise.all([notifier?.close(), report?.close()]).finally(() => file?.close());
    const later = file ? '; the next run with this --state sends them' : '';
    if (left > 0) watch.tell(`the webhook had not taken ${left} of the changes when the watch ended${later}`);
  }
}
