// A check meets what a new visitor would meet.
import { join } from 'node:path';
import { JobRegistry, parseOptions } from '@fanfetch/jobs';
import { LocalEngine } from '@fanfetch/local';
import { describe, expect, test } from 'vitest';
import { folderWith, start, until } from '../support/cli.ts';
import { useCluster } from '../support/cluster.ts';
import { ENGINES, gather, useEngine } from '../support/engines.ts';
import { loopbackFetcher } from '../support/fetcher.ts';
import { serve } from '../support/server.ts';
import { AUTHORITY, loopbackLookup, serveSecurely, serveSite } from '../support/site/index.ts';
import { credentials } from '../support/site/secure.ts';
import { checksOf, receiver } from '../support/watch.ts';

const CHECK = { processor: 'watch', accept: '100-999', ca: AUTHORITY, retries: 2, backoff: 'fixed' } as const;
const serveExpiring = (days, handler = undefined) => serve(handler, credentials('valid', { days }));

describe.each(ENGINES)('on the %s engine', (kind) => {
  const { run } = useEngine(kind);

  test('a check sees an expired certificate, though the server would resume its session or keep its connection', async () => {
    const { server, url, stats } = await serveExpiring(30);
    await run([url(), url('/b')], { ca: AUTHORITY });
    expect(await run([url()], CHECK)).toMatchObject([{ outcome: 'ok', certificateExpiresAt: expect.any(String) }]);
    const ticketKeys = server.getTicketKeys();
    server.setSecureContext({ ...credentials('expired'), ticketKeys });
    const before = stats.connections;
    expect(await run([url()], CHECK)).toMatchObject([
      { error: { code: 'tls', message: expect.stringContaining('has expired') } },
    ]);
    expect(stats.connections - before).toBe(3);
  });

  test('a check gives the first certificate of its redirects to expire, also when it accepts any', async () => {
    const [last, self] = await Promise.all([serveExpiring(90), serveSecurely('self-signed')]);
    const first = await serveExpiring(9, (_request, response) =>
      response.writeHead(301, { location: last.url() }).end(),
    );
    const results = await run([first.url(), self.url(), (await serve()).url()], { ...CHECK, insecure: true });
    const days = ({ certificateExpiresAt: at }) => at && Math.round((Date.parse(at) - Date.now()) / 86_400_000);
    expect(results.map((result) => [result.certificateHost, days(result)])).toEqual([
      [first.host, 9],
      [self.host, 1],
      [undefined, undefined],
    ]);
  });

  test('every kind of failure uses the retries', async () => {
    const [loop, wrong, site] = await Promise.all([
      serve((_request, response) => response.writeHead(302, { location: '/' }).end()),
      serveSecurely('wrong-name'),
      serveSite(),
    ]);
    const garbled = await serve(({ socket }) => socket.end('nonsense\r\n\r\n'));
    const options = { ...CHECK, maxBytes: 10, processorOptions: { contains: ['x'] } };
    const results = await run([loop.url(), wrong.url(), garbled.url(), site.url()], options);
    expect(results.map(({ error, attempts }) => `${error.code} ${attempts.length}`)).toEqual([
      'too_many_redirects 3',
      'tls 3',
      'protocol 3',
      'too_large 3',
    ]);
  });
});

test('each attempt looks the name up again, so a name that is briefly missing stays up', async () => {
  const site = await serve();
  let lookUps = 0;
  const lookup = (name, options, done) =>
    [2, 3].includes(++lookUps)
      ? done(Object.assign(new Error(), { code: 'ENOTFOUND' }))
      : loopbackLookup(name, options, done);
  const engine = new LocalEngine({ fetcher: loopbackFetcher({ lookup }), jobs: new JobRegistry(), concurrency: 1 });
  const options = parseOptions({ ...CHECK, robots: false, retryDelay: 1 });
  const check = async () =>
    (await gather(await engine.run([site.url().replace('127.0.0.1', 'shop.test')], options)))[0];
  await check();
  const { outcome, attempts } = await check();
  expect([outcome, ...attempts.map(({ error }) => error?.code)]).toEqual(['ok', 'dns', 'dns', undefined]);
  await engine.close();
});

describe('a certificate that is about to expire', () => {
  const cluster = useCluster({ aggregator: { allowPrivate: true } });

  async function scene() {
    const [soon, later, hook] = await Promise.all([serveExpiring(19.5), serveExpiring(40), receiver()]);
    const folder = folderWith({ 'ca.pem': AUTHORITY });
    const flags = ['--every', '100ms', '--ca-file', join(folder, 'ca.pem'), '--webhook', hook.url, '--cert-days', '30'];
    const event = {
      type: 'watch.certificate',
      data: { state: 'up', certificateDaysLeft: 19, certificateHost: soon.host },
    };
    return { soon, hook, folder, event, args: ['watch', soon.url('/a'), soon.url('/b'), later.url(), ...flags] };
  }

  test('is told once for all its URLs and over restarts, and its successor once again', async () => {
    const { soon, hook, folder, event, args } = await scene();
    async function watchUntil(days, events) {
      const watch = start([...args, '--state', join(folder, 'state')]);
      await until(() => checksOf(watch, soon.url('/b')).length >= 3 && hook.events.length >= events);
      expect(checksOf(watch, soon.url('/b'))[2]).toMatchObject({
        certificateDaysLeft: days,
        warnings: [expect.stringContaining(`in ${days} days`)],
      });
      const { stderr } = await watch.stop('SIGTERM');
      expect(stderr).toMatch(new RegExp(`^up .* ${days}d .*/a$`, 'm'));
      return stderr.match(/the certificate of .* expires/g)?.length ?? 0;
    }
    expect([await watchUntil(19, 1), await watchUntil(19, 1)]).toEqual([1, 0]);
    expect([...new Map(hook.ids.map((id, n) => [id, hook.events[n]])).values()]).toMatchObject([event]);
    soon.server.setSecureContext(credentials('valid', { days: 25.5 }));
    expect(await watchUntil(25, 2)).toBe(1);
  });

  test('is told once by a stored watch, and its days are a metric', async () => {
    const { soon, hook, event, args } = await scene();
    await cluster.command([...args, '--id', 'shop']);
    await until(() => soon.hits('/b') >= 5 && hook.events.length > 0);
    const metrics = await (await fetch(`${cluster.aggregator.url}/metrics`)).text();
    await cluster.command(['schedules', 'remove', 'shop']);
    expect(hook.events).toMatchObject([event]);
    expect(metrics).toContain(`fanfetch_watch_certificate_days{watch="shop",url="${soon.url('/a')}",name=""} 19.5\n`);
  });
});
