import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from './cli.ts';
import { issue } from './site/certificates.ts';

export const PASSPHRASE = 'open-sesame';

/** A private authority, and files of a certificate for Redis at `host` and of one for a client, whose key is encrypted. */
export function redisCertificates(host = 'localhost') {
  const folder = scratchFolder();
  function file(name: string, text: string | Buffer) {
    writeFileSync(join(folder, name), text);
    return join(folder, name);
  }
  const issuer = issue('Test root');
  const [server, client] = [issue('Redis', { issuer, host }), issue('fanfetch', { issuer, host: 'client.test' })];
  const key = client.privateKey.export({ type: 'pkcs8', format: 'pem', cipher: 'aes-128-cbc', passphrase: PASSPHRASE });
  const files = { redisCa: file('ca', issuer.cert), redisCert: file('cert', client.cert), redisKey: file('key', key) };
  const identity = [
    '--tls-cert-file',
    file('redis-cert', server.cert),
    '--tls-key-file',
    file('redis-key', server.key),
  ];
  return {
    issuer,
    client,
    /** As the library's options. */
    certificates: { ...files, redisKeyPassphrase: PASSPHRASE },
    flags: ['--redis-ca', files.redisCa, '--redis-cert', files.redisCert, '--redis-key', files.redisKey],
    /** For a Redis that asks for a client certificate on `port`. */
    serverArgs: (port: number) => ['--tls-port', `${port}`, '--tls-ca-cert-file', files.redisCa, ...identity],
  };
}
