import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { Cluster } from '@fanfetch/cluster';
import { JobRegistry } from '@fanfetch/jobs';
import { describe, expect, it, onTestFinished } from 'vitest';
import { fanfetch, ndjson, scratchFolder } from '../support/cli.ts';
import { clusterForTest } from '../support/cluster.ts';
import { startRedisForTest } from '../support/private-redis.ts';
import { freePort } from '../support/redis.ts';
import { closedHost, serve } from '../support/server.ts';
import { issue } from '../support/site/certificates.ts';

describe('an unreachable Redis', () => {
  it.each([
    ['run', 'URL'],
    ['submit', 'URL'],
    ['status'],
    ['results', 'a1'],
    ['worker'],
    ['aggregator', '--port', '0'],
  ])('ends %s with one line and exit code 3', async (...args) => {
    const address = await closedHost();
    const env = { FANFETCH_REDIS: `redis://:hunter2@${address}` };
    expect(
      await fanfetch(
        args.map((arg) => arg.replace('URL', `http://${address}/`)),
        { env },
      ),
    ).toMatchObject({
      code: 3,
      stdout: '',
      stderr: `fanfetch: cannot reach Redis at redis://${address} (ECONNREFUSED); start one with "fanfetch up", or name another with --redis\n`,
    });
  });

  it('is given up on when it accepts the connection and says nothing', async () => {
    const mute = createServer((socket) => socket.on('error', () => {})).listen(0, '127.0.0.1');
    onTestFinished(() => void mute.close());
    await once(mute, 'listening');
    const redis = `redis://127.0.0.1:${mute.address().port}`;
    await expect(Cluster.connect({ redis, jobs: new JobRegistry(), waits: { connectMs: 300 } })).rejects.toMatchObject({
      name: 'UnavailableError',
      message: expect.stringContaining('no answer in time'),
    });
  });

  it('is reported for Sentinels too', async () => {
    const { code, stderr } = await fanfetch(['status', '--redis', `redis+sentinel://${await closedHost()}/main`]);
    expect([code, stderr]).toEqual([3, expect.stringMatching(/^fanfetch: cannot reach Redis at redis\+sentinel.*\n$/)]);
  });
});

it('works over TLS as an ACL user that may touch its own namespace only, and warns of eviction', async () => {
  const folder = scratchFolder();
  const [cert, key, ca] = (['cert', 'key', 'ca'] as const).map((part) => join(folder, `${part}.pem`));
  const issuer = issue('Test root');
  const identity = issue('Redis', { issuer, host: 'localhost' });
  writeFileSync(cert, identity.cert);
  writeFileSync(key, identity.key);
  writeFileSync(ca, issuer.cert);
  const port = await freePort();
  await startRedisForTest([
    ...['--tls-port', `${port}`, '--tls-cert-file', cert, '--tls-key-file', key, '--tls-auth-clients', 'no'],
    ...['--user', 'crawler', 'on', '>p@ss/word', '~{test-*', '+@all', '-@admin', '--maxmemory-policy', 'allkeys-lru'],
  ]);
  const env = { NODE_EXTRA_CA_CERTS: ca };
  const address = (password: string) => `rediss://crawler:${encodeURIComponent(password)}@127.0.0.1:${port}/2`;
  const cluster = await clusterForTest({ redis: address('p@ss/word'), workers: 0, aggregator: false });
  const [worker, site] = await Promise.all([cluster.spawnWorker([], { env }), serve()]);
  expect(ndjson((await cluster.command(['run', site.url()], { env })).stdout)).toMatchObject([{ outcome: 'ok' }]);
  expect(worker.output.stderr).toContain('eviction policy allkeys-lru');
  expect(worker.output.stderr).not.toContain('word');

  const wrong = await fanfetch(['status', '--redis', address('guess')], { env });
  expect(wrong).toMatchObject({ code: 3, stderr: expect.stringMatching(/^fanfetch: .*refused the login.*\n$/) });
  expect(await cluster.command(['status'])).toMatchObject({
    code: 3,
    stderr: expect.stringMatching(/(CERT|SIGNATURE).*--redis-ca/),
  });
});

it('refuses a newer stored format by name', async () => {
  const cluster = await clusterForTest({ workers: 0, aggregator: false });
  await (await cluster.connect()).redis.set(`{${cluster.namespace}}:format`, 3);
  expect(await cluster.command(['worker'])).toMatchObject({
    code: 3,
    stderr: expect.stringMatching(/format 3.*reads formats up to 2/),
  });
});
