export { type ChartRequest, chartDefaults, chartRows, parseRegions } from './batch.ts';
export { videoReport } from './report.ts';
