export { BrowserFetcher, type BrowserOptions } from './browser-fetcher.ts';
export { findChromium } from './chromium/find.ts';
export { selectorProblem } from './selector-syntax.ts';
