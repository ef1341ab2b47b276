export { ChangeNotifier } from './change-notifier.ts';
export { checkDefaults, readTargets, withConditions } from './plan.ts';
export { openCheckReport } from './report/check-report.ts';
export { describeStoredWatch } from './report/status-table.ts';
export { toWatchStatus, type WatchState, type WatchStatus } from './state.ts';
export { Watcher } from './watcher.ts';
