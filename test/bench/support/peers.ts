// Installs the peers into the cache folder. None is a dependency of fanfetch, and the system is not changed.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { extractPackages, findOnPath } from '@fanfetch/redis-server';
import { cacheFolder } from '../../support/redis-launcher.ts';
import { ROOT, SCRATCH } from './settings.ts';

export interface Peer {
  command: string[];
  env?: Record<string, string>;
}

const SOURCES = join(ROOT, 'test/bench/peers');
const CRAWLEE = '@crawlee/cheerio@3.18';
const READABILITY = ['@mozilla/readability@0.6', 'linkedom@0.18', 'turndown@7.2'];
/** The last release that runs on Node 20. */
const LINKINATOR = 'linkinator@7.6.1';

async function installed(name: string, install: (folder: string) => Promise<void> | void) {
  const folder = join(cacheFolder(), 'peers', name);
  if (existsSync(folder)) return folder;
  console.error(`Installing ${name} into ${folder}`);
  mkdirSync(`${folder}-partial`, { recursive: true });
  await install(`${folder}-partial`);
  renameSync(`${folder}-partial`, folder);
  return folder;
}

const extract = (packages: string[], root: string) =>
  extractPackages(packages, root, mkdtempSync(join(SCRATCH, 'apt-')), process.env);

export const download: Peer = { command: [process.execPath, join(SOURCES, 'download.js')] };
export const bareTls: Peer = { command: [process.execPath, join(SOURCES, 'bare-tls.js')] };
export const bareBullMq: Peer = { command: [process.execPath, join(SOURCES, 'bullmq.js')] };

function fromNpm(name: string, ...specs: string[]) {
  return installed(name, (prefix) => {
    execFileSync('npm', ['install', '--prefix', prefix, '--ignore-scripts', '--loglevel=error', ...specs]);
  });
}

export async function crawlee(): Promise<Peer> {
  return {
    command: [process.execPath, join(SOURCES, 'crawlee.js')],
    env: {
      PEERS: await fromNpm('crawlee', CRAWLEE),
      READERS: await fromNpm('readers', ...READABILITY),
      // Crawlee looks names up on libuv's threads, of which there are otherwise four.
      UV_THREADPOOL_SIZE: '64',
    },
  };
}

export async function readability(): Promise<Peer> {
  return {
    command: [process.execPath, join(SOURCES, 'readability.js')],
    env: { PEERS: await fromNpm('readers', ...READABILITY) },
  };
}

export async function linkinator(): Promise<Peer> {
  const folder = await fromNpm('linkinator', LINKINATOR);
  return { command: [process.execPath, join(folder, 'node_modules/linkinator/build/src/cli.js')] };
}

/** Debian's nginx, with the module that lets it wait before it answers. */
export async function delayingNginx() {
  const root = await installed('nginx', (folder) => extract(['nginx', 'libnginx-mod-http-echo'], folder));
  return { binary: join(root, 'usr/sbin/nginx'), module: join(root, 'usr/lib/nginx/modules/ngx_http_echo_module.so') };
}

/** Scrapy and Go come from Debian's packages. Elsewhere they are left out, with a word. */
export async function debianPeers(): Promise<{ scrapy?: Peer; go?: Peer }> {
  if (!findOnPath('apt-get')) {
    console.log('Scrapy and Go are left out: they are taken from Debian packages, and there is no apt-get here.\n');
    return {};
  }
  const python = await installed('scrapy', (root) => extract(['python3-scrapy'], root));
  const go = await installed('go', async (root) => {
    await extract(['golang-go', 'golang-github-puerkitobio-goquery-dev'], root);
    const version = readdirSync(join(root, 'usr/lib')).find((name) => name.startsWith('go-'));
    const compiler = version ? join(root, 'usr/lib', version, 'bin/go') : 'go';
    const env = {
      GO111MODULE: 'off',
      CGO_ENABLED: '0',
      GOCACHE: join(SCRATCH, 'go'),
      GOPATH: `${root}/usr/share/gocode:/usr/share/gocode`,
    };
    execFileSync(compiler, ['build', '-o', join(root, 'pool'), join(SOURCES, 'pool.go')], {
      env: { ...process.env, ...env },
    });
  });
  const libraries = readdirSync(join(python, 'usr/lib')).filter((name) => name.includes('-linux-'));
  const env = {
    PYTHONPATH: join(python, 'usr/lib/python3/dist-packages'),
    LD_LIBRARY_PATH: libraries.map((name) => join(python, 'usr/lib', name)).join(':'),
  };
  return {
    scrapy: { command: ['/usr/bin/python3', join(SOURCES, 'spider.py')], env },
    go: { command: [join(go, 'pool')] },
  };
}
