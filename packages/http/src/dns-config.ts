import { readFileSync, statSync } from 'node:fs';
import { isIP } from 'node:net';
import { hostname as ownName } from 'node:os';
import { join } from 'node:path';
import type { Environment } from './proxy.ts';

/** The C library whose resolver is matched. On any `other` system, files do not say how names are resolved. */
export type Libc = 'glibc' | 'musl' | 'other';

/** How the system resolves names, as far as resolv.conf, nsswitch.conf, host.conf and the hosts file say. */
export interface DnsConfig {
  libc: Libc;
  hosts: Map<string, string[]>;
  servers: string[];
  search: string[];
  ndots: number;
  timeoutMs: number;
  attempts: number;
  /** Whether the system looks for this name in the hosts file, then at `servers`, and nowhere before them. */
  covers(hostname: string): boolean;
  /** Whether the system has further sources, such as WINS, for a name that `servers` do not give. */
  hasLaterSources: boolean;
}

export interface ConfigSources {
  /** The folder of the four files. */
  etc?: string;
  env?: Environment;
  libc?: Libc;
}

const FILES = ['resolv.conf', 'nsswitch.conf', 'host.conf', 'hosts'];
/** The least time between two checks for changed files, which keeps `stat` off the path of most connections. */
const CHECK_MS = 100;
const MAX_SERVERS = 3;
const SYSTEMD_STUB = '127.0.0.53';
/** The resolv.conf options that are applied here, or that change no answer. */
const KNOWN_OPTION =
  /^(?:(?:ndots|timeout|attempts):\d+|rotate|edns0|trust-ad|debug|single-request(?:-reopen)?|no-tld-query)$/;
/** The C libraries have rules of their own for names without a dot or with odd characters, and c-ares for `.onion`. */
const PLAIN_NAME = /^(?!-)(?:[\w-]+\.)+(?!onion$)[\w-]+$/;
/** The nsswitch.conf sources, with their usual actions, that know only this machine's names and `.local` ones. */
const LOCAL_SOURCES = /\b(?:mdns[46]?_minimal(?:\s*\[notfound=return\])?|myhostname|mymachines)/g;

/** Gives the current configuration, which is the same object until one of its files changes. */
export class DnsConfigFiles {
  readonly #sources: ConfigSources;
  readonly #paths: string[];
  #last: { config: DnsConfig; stamp: string; checkedAt: number } | undefined;

  constructor(sources: ConfigSources) {
    this.#sources = sources;
    this.#paths = FILES.map((name) => join(sources.etc ?? '/etc', name));
  }

  current(): DnsConfig {
    const now = performance.now();
    if (this.#last !== undefined && now - this.#last.checkedAt < CHECK_MS) return this.#last.config;
    const stamp = this.#paths.map(stampOf).join();
    const { env = process.env, libc } = this.#sources;
    const config =
      this.#last?.stamp === stamp ? this.#last.config : parseConfig(this.#paths.map(textOf), env, libc ?? detectLibc());
    this.#last = { config, stamp, checkedAt: now };
    return config;
  }
}

/** The names to ask for, in the system's order. */
export function candidatesFor(hostname: string, { libc, search, ndots }: DnsConfig): string[] {
  if (hostname.endsWith('.')) return [hostname];
  const searched = search.map((domain) => (domain === '' ? hostname : `${hostname}.${domain}`));
  if (hostname.split('.').length - 1 < ndots) return [...new Set([...searched, hostname])];
  return libc === 'musl' ? [hostname] : [...new Set([hostname, ...searched])];
}

function parseConfig(texts: string[], env: Environment, libc: Libc): DnsConfig {
  const [resolvConf = '', nsswitch = '', hostConf = '', hosts = ''] = texts;
  const glibc = libc === 'glibc';
  const { servers, search, options } = parseResolvConf(resolvConf, glibc ? env : {});
  const number = (name: string, otherwise: number, min: number, max: number): number => {
    const given = options.findLast((option) => option.startsWith(`${name}:`))?.slice(name.length + 1);
    return Math.min(Math.max(Number(given ?? otherwise), min), max);
  };

  const line = (glibc ? /^\s*hosts\s*:([^#\n]*)/m.exec(nsswitch)?.[1]?.toLowerCase() : undefined) ?? 'files dns';
  const sources = line.replace(LOCAL_SOURCES, '').trim();
  // systemd-resolved answers through its stub server as it does through nsswitch, but there without a search list.
  const viaStub = /^(?:files\s+)?resolve\s*\[!unavail=return\]/.test(sources) && servers.join() === SYSTEMD_STUB;
  const understood =
    libc !== 'other' &&
    (viaStub || /^files\s+dns(?:\s|$)/.test(sources)) &&
    options.every((option) => KNOWN_OPTION.test(option)) &&
    // glibc has rules of its own for the root among other search domains.
    (search.length === 1 || !search.includes('')) &&
    // Node cannot address a name server by its link-local address.
    !servers.some((server) => server.includes('%'));
  const multicast = viaStub || line.includes('mdns');
  const machine = ownName().toLowerCase();
  return {
    libc,
    hosts: parseHosts(hosts, !glibc || /^\s*multi\s+on\b/im.test(hostConf)),
    servers,
    search: viaStub ? [] : search,
    ndots: number('ndots', 1, 0, 15),
    timeoutMs: number('timeout', 5, 1, 30) * 1000,
    attempts: number('attempts', 2, 1, 5),
    covers(hostname) {
      const name = hostname.replace(/\.$/, '');
      if (multicast && name.endsWith('.local')) return false;
      return understood && name !== machine && PLAIN_NAME.test(name);
    },
    hasLaterSources: !viaStub && !/\bdns$/.test(sources),
  };
}

function parseResolvConf(text: string, env: Environment): { servers: string[]; search: string[]; options: string[] } {
  const servers: string[] = [];
  const options: string[] = [];
  let search: string[] | undefined;
  for (const line of text.split('\n')) {
    // A keyword counts only at the very start of its line.
    const [keyword, first, ...others] = line.trimEnd().split(/[ \t]+/);
    if (first === undefined) continue;
    if (keyword === 'nameserver' && isIP(first) !== 0) servers.push(first);
    else if (keyword === 'domain') search = [first];
    else if (keyword === 'search') search = [first, ...others];
    else if (keyword === 'options') options.push(first, ...others);
  }
  if (env.LOCALDOMAIN !== undefined) search = wordsOf(env.LOCALDOMAIN);
  // Without a search list, the system searches the domain of the machine's own name.
  search ??= wordsOf(ownName().replace(/^[^.]*\.?/, ''));
  return {
    servers: servers.length === 0 ? ['127.0.0.1'] : servers.slice(0, MAX_SERVERS),
    search: search.map((domain) => domain.replace(/^\.|\.$/g, '')),
    options: [...options, ...wordsOf(env.RES_OPTIONS ?? '')],
  };
}

/** The addresses of each name. Without `multi`, only a name's first line counts. */
function parseHosts(text: string, multi: boolean): Map<string, string[]> {
  const hosts = new Map<string, string[]>();
  for (const line of text.toLowerCase().split('\n')) {
    const [address = '', ...names] = wordsOf(line.replace(/#.*/s, ''));
    if (isIP(address) === 0) continue;
    for (const name of names) {
      if (!hosts.has(name)) hosts.set(name, [address]);
      else if (multi) hosts.get(name)?.push(address);
    }
  }
  return hosts;
}

function wordsOf(text: string): string[] {
  return text.match(/\S+/g) ?? [];
}

function detectLibc(): Libc {
  if (process.platform !== 'linux') return 'other';
  return textOf('/proc/self/maps').includes('/ld-musl-') ? 'musl' : 'glibc';
}

/** A text that changes when the file is written or replaced. */
function stampOf(path: string): string {
  try {
    const { ino, size, ctimeMs } = statSync(path);
    return `${ino} ${size} ${ctimeMs}`;
  } catch {
    return '';
  }
}

/** An unreadable file counts as empty, as it does for the system. */
function textOf(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}
