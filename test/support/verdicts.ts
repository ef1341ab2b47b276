import { ndjson } from './cli.ts';

/** Each record of `links` as its URL and its error code or outcome. */
export const verdicts = (stdout) => ndjson(stdout).map(({ url, outcome, error }) => `${url} ${error?.code ?? outcome}`);
