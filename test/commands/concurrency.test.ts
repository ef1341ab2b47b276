// The default concurrency of `run` and `links`, as servers see it.
import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { BIN, folderWith, ndjson, start, until } from '../support/cli.ts';
import { gate } from '../support/gate.ts';
import { type Handler, pages, serve, slowly } from '../support/server.ts';

const hosts = (count: number, name: (n: number) => string) =>
  Array.from({ length: count }, (_, n) => `http://${name(n)}.test/`);

/** A proxy that answers for every host itself, and notes the most requests in flight for each domain. */
async function serveWeb(handler: Handler) {
  const [now, most] = [{}, {}];
  const server = await serve((request, response, nth) => {
    const { hostname, pathname } = new URL(request.url);
    const domain = hostname.split('.').at(-2);
    now[domain] = (now[domain] ?? 0) + 1;
    most[domain] = Math.max(most[domain] ?? 0, now[domain]);
    response.once('finish', () => now[domain]--);
    request.url = pathname;
    handler(request, response, nth);
  });
  return { ...server, most, now, flags: ['--proxy', server.url('')] };
}

test.each(['run', 'links'])(
  '%s has hundreds of hosts in flight, but no more than 32 URLs of one domain',
  async (command) => {
    const { handler, open } = gate();
    const web = await serveWeb(handler);
    const urls = [
      ...hosts(100, (n) => `s${n}.shop`),
      ...hosts(100, (n) => `s${n % 10}.blog`).map((url, n) => url + n),
      ...hosts(200, (n) => `site${n}`),
    ];
    const started = start([command, '-', ...web.flags], { stdin: urls.join('\n') });
    await until(() => web.now.shop === 32 && web.now.blog === 32 && web.stats.inFlight === 264);
    open();
    const { code, stdout } = await started.ended;
    expect([code, ndjson(stdout).length, web.most.shop, web.most.blog]).toEqual([0, 400, 32, 32]);
  },
);

test('--concurrency is a ceiling over all hosts, and the only one', async () => {
  const { handler, open } = gate();
  const web = await serveWeb(handler);
  const started = start(['run', '-', '--concurrency', '70', ...web.flags], {
    stdin: hosts(150, (n) => `s${n}.shop`).join('\n'),
  });
  await until(() => web.now.shop === 70);
  open();
  expect([(await started.ended).code, web.most.shop]).toEqual([0, 70]);
});

test.skipIf(process.platform === 'win32')('the default stays within a low open-file limit', async () => {
  const web = await serveWeb((request, response, nth) =>
    (request.url === '/' ? slowly(100) : pages)(request, response, nth),
  );
  const list = join(folderWith({ list: hosts(400, (n) => `site${n}`).join('\n') }), 'list');
  const command = [process.execPath, BIN, 'run', list, '--retries', '0', ...web.flags];
  const { stderr } = await promisify(execFile)('sh', ['-c', 'ulimit -n 256; exec "$@"', 'sh', ...command], {
    env: { PATH: process.env.PATH },
  });
  expect(stderr).toContain('400 ok, 0 failed');
});
