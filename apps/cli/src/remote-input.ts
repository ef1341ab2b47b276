import { randomUUID } from 'node:crypto';
import { constants, gunzipSync } from 'node:zlib';
import type { Cluster } from '@fanfetch/cluster';
import type { BatchOptions, Engine, InputRow, Result } from '@fanfetch/core';
import { type Download, type Inputs, MAX_REMOTE_BYTES } from '@fanfetch/formats';
import { OPTIONS, parseOptions } from '@fanfetch/jobs';
import { tell } from './exit.ts';

/** How long Redis keeps a downloaded list, which is of no use once it has been read. */
const KEEP = '1m';

/**
 * Fetches a sitemap or a feed as a batch of one URL, on the engine and under the rules of the batch that it feeds.
 * As part of that batch it would be a result among the user's, and its URLs would lose their order.
 */
export function downloadWith(engine: Engine, batch: BatchOptions, interrupted: AbortSignal): Download {
  const endsAt = Date.now() + (batch.deadline ?? Number.POSITIVE_INFINITY);
  const rateGroup = randomUUID();
  const download = async (row: InputRow, abandoned: AbortSignal, logsIn = false): ReturnType<Download> => {
    const left = endsAt - Date.now();
    if (interrupted.aborted || left < 1) return { problem: 'the batch was stopped first', stopped: true };
    const options = parseOptions({
      ...OPTIONS.inheritedFrom(batch),
      // The list is input, and so is not among the files that the batch saves.
      save: undefined,
      maxFileBytes: undefined,
      timeoutPer: undefined,
      processor: 'download',
      headers: batch.headers,
      cookies: batch.cookies,
      cookieFile: batch.cookieFile,
      ...(logsIn && { login: batch.login, loginField: batch.loginField }),
      maxBytes: Math.max(batch.maxBytes, MAX_REMOTE_BYTES),
      globalRate: batch.globalRate,
      rateBy: batch.rateBy,
      rateGroup,
      deadline: batch.deadline && left,
      keep: KEEP,
      name: 'reading a sitemap or feed',
    });
    const results: Result[] = [];
    const run = await engine.run([row], options, AbortSignal.any([interrupted, abandoned]));
    for await (const result of run) results.push(result);
    const [result] = results as [Result<{ gzip: string }>];
    // A list that is public needs no login of its own, so the form is usually sent once.
    if (batch.login !== undefined && !logsIn && isWithheld(result)) return download(row, abandoned, true);
    const { url, finalUrl, outcome, data, error } = result;
    if (data === null)
      return {
        problem: `${error?.message} (${error?.code})`,
        stopped: outcome === 'cancelled' && error?.code !== 'login_failed',
      };
    return { url: finalUrl ?? url, body: Buffer.from(data.gzip, 'base64') };
  };
  return download;
}

/** Whether a list may be behind the login: it was refused, or a page came in its place. */
function isWithheld({ status, data, error }: Result<{ gzip: string }>): boolean {
  if (data === null) return error?.code === 'robots' || status === 401 || status === 403 || status === 404;
  try {
    const start = gunzipSync(Buffer.from(data.gzip.slice(0, 4096), 'base64'), { finishFlush: constants.Z_SYNC_FLUSH });
    return /<(?:!doctype html|html|form)\b/i.test(start.toString('latin1', 0, 1024));
  } catch {
    // The list's reader reports the damage.
    return false;
  }
}

/** The rows of a command that only stores work. Its sitemaps and feeds are fetched by the cluster's workers. */
export async function clusterRows(
  cluster: Cluster,
  inputs: Inputs,
  options: BatchOptions,
  signal: AbortSignal,
): Promise<AsyncIterable<InputRow>> {
  const { ClusterEngine, missingWorker } = await import('@fanfetch/cluster');
  const download = downloadWith(new ClusterEngine(cluster), options, signal);
  let checked: Promise<void> | undefined;
  return inputs.using(async (row, abandoned) => {
    checked ??= missingWorker(cluster, { ...options, render: false }).then((missing) => {
      if (missing !== undefined) tell(`waiting for a sitemap or feed: ${missing}`);
    });
    await checked;
    return download(row, abandoned);
  });
}
