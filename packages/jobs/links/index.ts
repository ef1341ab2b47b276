export { checkLinks, readSources } from './check-links.ts';
export { Documents, STDIN } from './input/documents.ts';
export { findInputs } from './input/find-inputs.ts';
export { isFolder } from './input/paths.ts';
export { loadPatterns, type PatternSources } from './input/patterns.ts';
export type { LinkRecord } from './record.ts';
export { describeLinks, openReport, type ReportOptions } from './report/open-report.ts';
export { type SiteChoice, Sites } from './sites/sites.ts';
export { Web } from './web.ts';
