// Node keeps some TLS settings for each thread. A TLS thread takes over those of the main thread, whether a flag or the
// program set them, so that it accepts exactly the same servers.
import tls from 'node:tls';
import { usesOpenSslStore } from '../authorities.ts';

/** Node 22.19 added the second of these, and with it a list of authorities for each thread. */
const authorities = tls as {
  getCACertificates?(): string[];
  setDefaultCACertificates?(certificates: string[]): void;
};

export interface TlsSettings {
  defaults: Pick<typeof tls, 'DEFAULT_MIN_VERSION' | 'DEFAULT_MAX_VERSION' | 'DEFAULT_CIPHERS' | 'DEFAULT_ECDH_CURVE'>;
  /** authorities.ts reads these flags. */
  execArgv: string[];
  certificates: string[] | undefined;
}

export function currentSettings(): TlsSettings {
  const { DEFAULT_MIN_VERSION, DEFAULT_MAX_VERSION, DEFAULT_CIPHERS, DEFAULT_ECDH_CURVE } = tls;
  const { env, execArgv } = process;
  const ownList = authorities.setDefaultCACertificates !== undefined && !usesOpenSslStore(env, execArgv);
  return {
    defaults: { DEFAULT_MIN_VERSION, DEFAULT_MAX_VERSION, DEFAULT_CIPHERS, DEFAULT_ECDH_CURVE },
    execArgv,
    certificates: ownList ? authorities.getCACertificates?.() : undefined,
  };
}

export function adoptSettings({ defaults, execArgv, certificates }: TlsSettings): void {
  Object.assign(tls, defaults);
  process.execArgv = execArgv;
  if (certificates !== undefined) authorities.setDefaultCACertificates?.(certificates);
}
