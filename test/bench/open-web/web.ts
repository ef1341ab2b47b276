// A stand-in for the open web: a name and an HTTPS connection for each URL, a slow resolver, and slow servers. It needs
// a network and a mount namespace of its own, where loopback is the only network and resolv.conf can be replaced.
import { execFileSync, fork, spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { networkInterfaces } from 'node:os';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { issue } from '../../support/site/certificates.ts';
import { owned } from '../support/measure.ts';
import { FOLDER, writeSite } from '../support/origin.ts';
import { delayingNginx } from '../support/peers.ts';
import { ROOT, SCRATCH } from '../support/settings.ts';

const DOMAINS = 200;
const LOOK_UP_MS = 50;
const FIRST_BYTE_S = 0.3;

/** How a host behaves. It is the start of the host's name. */
export type HostKind = 'live' | 'dead' | 'silent' | 'moved';

function write(name: string, text: string) {
  writeFileSync(join(SCRATCH, name), text);
  return join(SCRATCH, name);
}

function isolate() {
  if (Object.keys(networkInterfaces()).length > 0) throw new Error('the open web needs a network namespace of its own');
  execFileSync('ip', ['link', 'set', 'lo', 'up']);
  const files = { 'resolv.conf': 'nameserver 127.0.0.1\n', 'nsswitch.conf': 'hosts: files dns\n' };
  for (const [name, text] of Object.entries(files))
    execFileSync('mount', ['--bind', write(name, text), `/etc/${name}`]);
}

function nginxConfig(module: string, { key, cert }: { key: string; cert: string }) {
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((kind) => `${kind}_temp_path ${SCRATCH};`);
  const wait = `echo_sleep ${FIRST_BYTE_S};`;
  return `load_module ${module}; daemon off; master_process off; user root root; pid ${SCRATCH}/web.pid;
    events { worker_connections 16000; }
    http { access_log off; log_not_found off; default_type "text/html; charset=utf-8"; root ${FOLDER}; ${temporary.join(' ')}
      ssl_protocols TLSv1.3; ssl_ecdh_curve X25519;
      ssl_certificate ${write('web.pem', cert)}; ssl_certificate_key ${write('web.key', key)};
      server { listen 443 ssl default_server backlog=4096;
        location / { ${wait} echo_exec /gzip$uri; }
        location /gzip/ { internal; add_header Content-Encoding gzip; }
        location = /robots.txt { ${wait} echo_exec @robots; }
        location @robots { default_type text/plain; return 200 "User-agent: *\\nDisallow: /private/\\n"; } }
      server { listen 443 ssl; server_name ~^silent; location / { echo_sleep 3600; } }
      server { listen 443 ssl; server_name ~^moved;
        location / { ${wait} echo_exec @moved; }
        location @moved { return 301 https://www-$host$request_uri; } } }`;
}

export async function startWeb() {
  isolate();
  const pages = writeSite();
  const authority = issue('Benchmark root');
  const names = Array.from({ length: DOMAINS }, (_, n) => `*.site${n}.test`);
  const { binary, module } = await delayingNginx();
  const config = write('web.conf', nginxConfig(module, issue('web', { issuer: authority, host: names })));
  const trusted = write('root.pem', authority.cert);
  // Some systems' OpenSSL settings prefer a slow curve, which would burden all contestants but Go.
  const env = {
    OPENSSL_CONF: '/dev/null',
    NODE_EXTRA_CA_CERTS: trusted,
    SSL_CERT_FILE: trusted,
    CURL_CA_BUNDLE: trusted,
  };

  const nginx = owned(spawn(binary, ['-e', 'stderr', '-c', config], { stdio: 'inherit', env }));
  const resolver = owned(fork(join(ROOT, 'test/bench/peers/resolver.js'), [`${LOOK_UP_MS}`], { env }));
  await once(resolver, 'message');
  for (let tries = 0; !(await accepts()); tries++) {
    if (tries === 100) throw new Error('nginx did not start');
    await delay(50);
  }

  const meanKb = Math.round(pages.reduce((sum, page) => sum + page.length, 0) / pages.length / 1000);
  return {
    env,
    description: `${pages.length} gzipped pages of ${meanKb} KB on average, ${DOMAINS} domains`,
    /** A host for each. They go round the pages and the domains. */
    urls: (count: number, kindOf: (n: number) => HostKind = () => 'live') =>
      Array.from({ length: count }, (_, n) => `https://${kindOf(n)}${n}.site${n % DOMAINS}.test/${n % pages.length}`),
    stop() {
      nginx.kill('SIGKILL');
      resolver.kill('SIGKILL');
    },
  };
}

function accepts() {
  const socket = connect(443, '127.0.0.1');
  return once(socket, 'connect').then(
    () => Boolean(socket.destroy()),
    () => false,
  );
}
