import { readdirSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import tls from 'node:tls';
import type { Environment } from './proxy.ts';

/** Where builds of OpenSSL look when `SSL_CERT_FILE` and `SSL_CERT_DIR` are not set. */
const USUAL_FILES = ['/etc/ssl/cert.pem', '/etc/pki/tls/cert.pem'];
const USUAL_FOLDER = '/etc/ssl/certs';
/** In a folder, OpenSSL sees only the files that are named for the hash of their subject. */
const HASHED_NAME = /^[\da-f]{8}\.\d+$/;

/**
 * The certificates that this process trusts by default, as PEM texts. Node drops them all when `ca` is given, and has
 * no documented way to add to them or to list those of OpenSSL's store.
 */
export function defaultAuthorities(env: Environment = process.env, execArgv = process.execArgv): string[] {
  const extra = readAll(env.NODE_EXTRA_CA_CERTS ? [env.NODE_EXTRA_CA_CERTS] : []);
  if (!usesOpenSslStore(env, execArgv)) {
    // Node 22.15 added this function, together with `--use-system-ca`, whose certificates it includes.
    const { getCACertificates } = tls as { getCACertificates?: () => string[] };
    return [...(getCACertificates?.() ?? tls.rootCertificates), ...extra];
  }
  const files = env.SSL_CERT_FILE === undefined ? USUAL_FILES : [env.SSL_CERT_FILE];
  const folders = (env.SSL_CERT_DIR ?? USUAL_FOLDER).split(delimiter);
  return [...readAll([...files, ...folders.flatMap(hashedFilesIn)]), ...extra];
}

export function usesOpenSslStore(env: Environment, execArgv: string[]): boolean {
  const flags = [env.NODE_OPTIONS, ...execArgv].join(' ');
  if (/--use[-_]openssl[-_]ca\b/.test(flags)) return true;
  // Some distributions build Node with that flag as its default.
  const defines: unknown[] = process.config.target_defaults?.defines ?? [];
  return defines.includes('NODE_OPENSSL_CERT_STORE') && !/--use[-_]bundled[-_]ca\b/.test(flags);
}

function hashedFilesIn(folder: string): string[] {
  try {
    return readdirSync(folder)
      .filter((name) => HASHED_NAME.test(name))
      .map((name) => join(folder, name));
  } catch {
    return [];
  }
}

/** Reads the files that can be read. OpenSSL and Node do without the others too. */
function readAll(paths: string[]): string[] {
  return paths.flatMap((path) => {
    try {
      return [readFileSync(path, 'utf8')];
    } catch {
      return [];
    }
  });
}
