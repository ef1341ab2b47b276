// The entry of a parser thread. What it loads stays clear of @fanfetch/core, so that a thread starts quickly.
import { parentPort } from 'node:worker_threads';
import type { Reply } from './thread-pool.ts';

/** An expression can multiply a page many times over, and the result has to fit in memory and in Redis. */
const MAX_RESULT_LENGTH = 64 * 2 ** 20;

const TASKS = {
  checkSelectors: async () => (await import('../select/extract.ts')).checkSelectors,
  extract: async () => (await import('../select/extract.ts')).extract,
  checkQuery: async () => (await import('../json/evaluate.ts')).checkQuery,
  evaluate: async () => (await import('../json/evaluate.ts')).evaluate,
  pageLinks: async () => (await import('../crawl/page-links.ts')).pageLinks,
  readDocument: async () => (await import('../links/read-document.ts')).readDocument,
};

export type Tasks = { [Name in keyof typeof TASKS]: Awaited<ReturnType<(typeof TASKS)[Name]>> };

async function perform({ name, input }: { name: keyof Tasks; input: never }): Promise<Reply> {
  try {
    const task = await TASKS[name]();
    parentPort?.postMessage('begun');
    const value = JSON.stringify(task(input));
    return value.length > MAX_RESULT_LENGTH ? { error: 'the extracted data is larger than 64MB' } : { value };
  } catch (thrown) {
    return { error: (thrown as Error).message };
  }
}

parentPort?.on('message', async (message) => parentPort?.postMessage(await perform(message)));
