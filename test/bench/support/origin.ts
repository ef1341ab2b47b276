import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { findOnPath } from '@fanfetch/redis-server';
import { freePort } from '../../support/redis-launcher.ts';
import { owned } from './measure.ts';
import { loadPages, SMALL_PAGE } from './pages.ts';
import { ROOT, SCRATCH } from './settings.ts';

export const FOLDER = join(SCRATCH, 'site');
/** Served under every name in `/files/`. */
const FILE = randomBytes(50_000);

export function writeSite() {
  const pages = loadPages();
  for (const kind of ['plain', 'gzip', 'small', 'files']) mkdirSync(join(FOLDER, kind), { recursive: true });
  for (const [n, page] of pages.entries()) {
    writeFileSync(join(FOLDER, `plain/${n}`), page);
    writeFileSync(join(FOLDER, `gzip/${n}`), gzipSync(page));
  }
  writeFileSync(join(FOLDER, 'small/0'), SMALL_PAGE);
  writeFileSync(join(FOLDER, 'files/0'), FILE);
  return pages;
}

function nginxArgs(ports: number[]) {
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((kind) => `${kind}_temp_path ${SCRATCH};`);
  const config = join(SCRATCH, 'nginx.conf');
  writeFileSync(
    config,
    `daemon off; master_process off; pid ${SCRATCH}/nginx.pid; events { worker_connections 1000; }
     http { access_log off; log_not_found off; sendfile on; keepalive_requests 1000000; ${temporary.join(' ')}
       default_type "text/html; charset=utf-8";
       server { ${ports.map((port) => `listen 127.0.0.1:${port};`).join(' ')} root ${FOLDER};
         location /gzip/ { add_header Content-Encoding gzip; }
         location /files/ { default_type application/octet-stream; try_files /files/0 =404; } } }`,
  );
  return ['-e', 'stderr', '-c', config];
}

/** Serves the pages from a process of its own: nginx where there is one, by default only for one host that answers at once. */
export async function startOrigin({ hosts = 1, latencyMs = 0, preferNginx = hosts === 1 && latencyMs === 0 } = {}) {
  const pages = writeSite();
  const nginx = preferNginx ? findOnPath('nginx') : undefined;
  let ports: number[] = [];
  while (nginx && ports.length < hosts) ports = [...new Set([...ports, await freePort()])];
  const server = nginx
    ? spawn(nginx, nginxArgs(ports), { stdio: 'inherit' })
    : spawn(process.execPath, [join(ROOT, 'test/bench/peers/origin.js'), FOLDER, `${hosts}`, `${latencyMs}`], {
        stdio: ['ignore', 'inherit', 'inherit', 'ipc'],
      });
  owned(server);
  if (!nginx) [ports] = await once(server, 'message');
  for (let tries = 0; !(await fetch(`http://127.0.0.1:${ports[0]}/small/0`).catch(() => {})); tries++) {
    if (tries === 100) throw new Error('the origin did not start');
    await delay(50);
  }

  const meanKb = Math.round(pages.reduce((sum, page) => sum + page.length, 0) / pages.length / 1000);
  const name = nginx ? 'nginx' : 'Node';
  return {
    server: name,
    description: `${pages.length} pages of ${meanKb} KB on average, from ${name}`,
    pageCount: pages.length,
    /** All distinct, some 60 characters long. They go round the pages and the hosts. */
    urls: (kind: 'plain' | 'gzip' | 'small', count: number) =>
      Array.from({ length: count }, (_, n) => {
        const page = kind === 'small' ? 0 : n % pages.length;
        return `http://127.0.0.1:${ports[n % ports.length]}/${kind}/${page}?section=world-news&id=${1_000_000 + n}`;
      }),
    /** Distinct URLs that go round the hosts, and the binary content that they all have. */
    files: (count: number) => ({
      urls: Array.from({ length: count }, (_, n) => `http://127.0.0.1:${ports[n % ports.length]}/files/${n}.bin`),
      content: FILE,
    }),
    stop: () => server.kill('SIGKILL'),
  };
}
