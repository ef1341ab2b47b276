export { watchInForeground } from './foreground.ts';
export { checkDefaults, readTargets, withConditions } from './plan.ts';
export { describeStoredWatch } from './report/status-table.ts';
export type { WatchSettings, WatchState } from './state.ts';
export { checkedAt, nameOf, toCharts, toWatchStatus, type WatchCharts, type WatchStatus } from './status.ts';
