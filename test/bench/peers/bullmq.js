// A job for each URL: bullmq.js LIST CONCURRENCY PORT nothing|fetch. Prints the seconds spent adding them, and then
// running them. `fetch` is the least that a fetching worker could do: a token, the request and an entry in a stream.
import { readFileSync } from 'node:fs';
import { Queue, Worker } from 'bullmq';
import { Redis } from 'ioredis';
import { RateLimiterRedis } from 'rate-limiter-flexible';
import { request } from 'undici';

const [list, concurrency, port, work] = process.argv.slice(2);
const urls = readFileSync(list, 'utf8').trim().split('\n');
const connection = new Redis(Number(port), '127.0.0.1', { maxRetriesPerRequest: null });
const limiter = new RateLimiterRedis({ storeClient: connection, points: 1e9, duration: 1 });
const queue = new Queue(work, { connection });
await queue.waitUntilReady();

const WORK = {
  async nothing() {},
  async fetch({ data: { url } }) {
    await limiter.consume(new URL(url).host);
    const page = await (await request(url)).body.text();
    await connection.xadd('results', '*', 'url', url, 'title', /<title>(.*?)</.exec(page)[1]);
  },
};

const began = performance.now();
for (let added = 0; added < urls.length; added += 1000) {
  const dataOf = (url, n) => (work === 'fetch' ? { url } : { n: added + n });
  await queue.addBulk(urls.slice(added, added + 1000).map((url, n) => ({ name: work, data: dataOf(url, n) })));
}
const filled = performance.now();
let done = 0;
new Worker(work, WORK[work], { connection, concurrency: Number(concurrency), removeOnComplete: { count: 1000 } })
  .on('failed', (_job, error) => {
    console.error(error);
    process.exit(1);
  })
  .on('completed', () => {
    if (++done < urls.length) return;
    console.log(JSON.stringify({ adding: (filled - began) / 1000, running: (performance.now() - filled) / 1000 }));
    process.exit();
  });
