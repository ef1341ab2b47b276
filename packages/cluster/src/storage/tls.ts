import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { type ConnectionOptions, checkServerIdentity, createSecureContext, type SecureContext } from 'node:tls';
import { mention, OptionError } from '@fanfetch/core';
import type { Endpoint } from './address.ts';

/** Each of the first three is PEM text, or the path of a file that holds it. */
export interface RedisCertificates {
  /** The authorities to trust, in place of Node's own. */
  redisCa?: string | Buffer | undefined;
  redisCert?: string | Buffer | undefined;
  /** By default the key is looked for in `redisCert`. */
  redisKey?: string | Buffer | undefined;
  redisKeyPassphrase?: string | undefined;
}

const PEM_OPTIONS = ['redisCa', 'redisCert', 'redisKey'] as const;

/**
 * The TLS options for an address, or none if it is not `secure`. Throws an `OptionError` for a certificate that cannot
 * be used. The files are read again for each connection, so that a service outlives the renewal of its certificate.
 */
export function tlsOptions(secure: boolean, certificates: RedisCertificates): ConnectionOptions | undefined {
  const given = PEM_OPTIONS.find((option) => certificates[option] !== undefined);
  if (given === undefined) return secure ? {} : undefined;
  if (!secure) throw new OptionError(given, 'needs a Redis address with TLS, which starts with rediss');
  let context = loadContext(certificates);
  return {
    get secureContext(): SecureContext {
      try {
        context = loadContext(certificates);
      } catch {
        // A renewal has written only some of the files so far. The last complete set still serves.
      }
      return context;
    },
  };
}

/**
 * The TLS options for one node. Its certificate may be for its own name or for a seed's, since some clusters announce
 * their nodes by IP address and give them all the certificate of the cluster's name.
 */
export function tlsForNode(tls: ConnectionOptions, node: Endpoint, seeds: readonly Endpoint[]): ConnectionOptions {
  const hosts = [node, ...seeds].map(({ host }) => host);
  const servername = hosts.find((host) => !isIP(host));
  return {
    ...tls,
    ...(servername !== undefined && { servername }),
    checkServerIdentity(_, certificate) {
      const mismatches = hosts.map((host) => checkServerIdentity(host, certificate));
      return mismatches.includes(undefined) ? undefined : mismatches[0];
    },
  };
}

function loadContext(certificates: RedisCertificates): SecureContext {
  const [ca, cert, key] = PEM_OPTIONS.map((option) => readPem(option, certificates[option]));
  if (key !== undefined && cert === undefined) throw new OptionError('redisKey', `needs ${mention('redisCert')}`);
  requireCertificate('redisCa', ca);
  requireCertificate('redisCert', cert);
  try {
    return createSecureContext({ ca, cert, key: key ?? cert, passphrase: certificates.redisKeyPassphrase });
  } catch (thrown) {
    throw keyProblem(thrown, String(key ?? cert), key !== undefined);
  }
}

/** No error shows the value, since text that is taken for a path may be a damaged key. */
function readPem(option: string, value: string | Buffer | undefined): string | Buffer | undefined {
  if (value === undefined || Buffer.isBuffer(value)) return value;
  if (typeof value !== 'string') throw new OptionError(option, 'must be a path, or PEM text');
  if (value.includes('-----BEGIN ')) return value;
  try {
    return readFileSync(value);
  } catch (thrown) {
    throw new OptionError(option, `names a file that cannot be read (${(thrown as NodeJS.ErrnoException).code})`);
  }
}

/** Node would pass over an authority that does not parse, and then trust no server. */
function requireCertificate(option: string, pem: string | Buffer | undefined): void {
  if (pem === undefined) return;
  try {
    new X509Certificate(String(pem));
  } catch {
    throw new OptionError(option, 'holds no certificate in PEM form');
  }
}

function keyProblem(thrown: unknown, pem: string, apart: boolean): OptionError {
  const option = apart ? 'redisKey' : 'redisCert';
  const { code = 'no reason given' } = thrown as NodeJS.ErrnoException;
  if (code.endsWith('MISMATCH')) return new OptionError(option, 'holds the key of another certificate');
  if (!pem.includes('PRIVATE KEY-----')) {
    return new OptionError(option, `holds no private key in PEM form${apart ? '' : `; give ${mention('redisKey')}`}`);
  }
  if (/ENCRYPTED/.test(pem)) {
    return new OptionError(
      option,
      'holds an encrypted key, whose passphrase is missing or wrong; give it in FANFETCH_REDIS_KEY_PASSPHRASE, or to the library as redisKeyPassphrase',
    );
  }
  return new OptionError(option, `cannot be used (${code})`);
}
