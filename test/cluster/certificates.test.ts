import { writeFileSync } from 'node:fs';
import { Cluster, type RedisCertificates } from '@fanfetch/cluster';
import { JobRegistry } from '@fanfetch/jobs';
import { ContentAggregator } from '@fanfetch/library';
import { expect, it, onTestFinished } from 'vitest';
import { clusterForTest } from '../support/cluster.ts';
import { startRedisForTest } from '../support/private-redis.ts';
import { freePort } from '../support/redis.ts';
import { PASSPHRASE, redisCertificates } from '../support/redis-tls.ts';
import { closedHost, serve } from '../support/server.ts';
import { issue } from '../support/site/certificates.ts';

const connect = (redis: string, certificates: RedisCertificates) =>
  Cluster.connect({ redis, certificates, jobs: new JobRegistry() });

async function startSecureRedis() {
  const [made, port] = [redisCertificates(), await freePort()];
  const server = await startRedisForTest(made.serverArgs(port));
  return { ...made, server, url: `rediss://localhost:${port}` };
}

it('shows Redis a client certificate from the library, given as text', async () => {
  const [{ server, url, issuer, client }, site] = await Promise.all([startSecureRedis(), serve()]);
  const { namespace } = await clusterForTest({ redis: server.url });
  const both = Buffer.from(client.cert + client.key);
  const aggregator = new ContentAggregator({ redis: url, namespace, redisCa: issuer.cert, redisCert: both });
  expect(await aggregator.fetchAndProcess([site.url()])).toMatchObject({ data: [{}], errors: [] });
  await aggregator.shutdown();
});

it('says which certificate is missing or not trusted, and takes up a renewed one when it reconnects', async () => {
  const { url, issuer, certificates } = await startSecureRedis();
  const { redisCa, redisCert, redisKey } = certificates;
  const stranger = issue('stranger', { host: 'client.test' });
  await expect(connect(url, { redisCa })).rejects.toThrow('options.redisCert');
  await expect(connect(url, { redisCa, redisCert: stranger.cert + stranger.key })).rejects.toThrow('options.redisCert');
  await expect(connect(url, { ...certificates, redisCa: undefined })).rejects.toThrow('unknown authority');

  const cluster = await connect(url, certificates);
  onTestFinished(() => cluster.close());
  async function subjectAfterReconnect() {
    cluster.redis.disconnect(true);
    await cluster.redis.ping();
    return cluster.redis.stream.getCertificate().subject.CN;
  }
  const renewed = issue('renewed', { issuer, host: 'client.test' });
  writeFileSync(redisCert, renewed.cert);
  expect(await subjectAfterReconnect()).toBe('fanfetch');
  writeFileSync(redisKey, renewed.key);
  expect(await subjectAfterReconnect()).toBe('renewed');
});

it('refuses what it cannot use by the name of the option, and shows no secret', async () => {
  const { certificates, client } = redisCertificates();
  const host = await closedHost();
  const bareKey = client.key.split('\n')[1];
  const cases: [RedisCertificates, string][] = [
    [{ redisKeyPassphrase: undefined }, 'redisKey holds an encrypted key, whose passphrase is missing or wrong'],
    [{ redisKeyPassphrase: `${PASSPHRASE}!` }, 'redisKey holds an encrypted key'],
    [{ redisKey: issue('other').key }, 'redisKey holds the key of another certificate'],
    [{ redisKey: bareKey }, 'redisKey names a file that cannot be read (ENOENT)'],
    [{ redisKey: client.cert }, 'redisKey holds no private key'],
    [{ redisKey: undefined }, 'redisCert holds no private key in PEM form; give `options.redisKey`'],
    [{ redisCert: undefined }, 'redisKey needs `options.redisCert`'],
    [{ redisCa: client.key }, 'redisCa holds no certificate'],
    [{ redisCa: 0 }, 'redisCa must be a path'],
  ];
  for (const [change, message] of cases) {
    const thrown = await connect(`rediss://${host}`, { ...certificates, ...change }).catch((error) => error);
    expect(thrown).toMatchObject({ name: 'OptionError', message: expect.stringContaining(message) });
    for (const secret of [PASSPHRASE, bareKey]) expect(`${thrown.stack} ${thrown.cause}`).not.toContain(secret);
  }
  await expect(connect(`redis://${host}`, certificates)).rejects.toThrow('redisCa needs a Redis address with TLS');
});
