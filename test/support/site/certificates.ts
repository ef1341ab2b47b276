import { generateKeyPairSync, type KeyObject, randomBytes, sign, X509Certificate } from 'node:crypto';

// Just enough DER to issue X.509 certificates, so that the tests need neither openssl nor keys in the repository.

export interface Identity {
  name: string;
  privateKey: KeyObject;
  key: string;
  cert: string;
}

interface Wishes {
  /** Without one the certificate signs itself. */
  issuer?: Identity;
  /** Makes it a server's certificate, for these names; otherwise it is an authority's. */
  host?: string | string[];
  /** Until it expires. By default one. */
  days?: number;
}

const DAY_MS = 86_400_000;

function der(tag: number, ...parts: Buffer[]) {
  const body = Buffer.concat(parts);
  const { length } = body;
  const size = length < 0x80 ? [length] : length < 0x100 ? [0x81, length] : [0x82, length >> 8, length & 0xff];
  return Buffer.concat([Buffer.from([tag, ...size]), body]);
}

const hex = (text: string) => Buffer.from(text, 'hex');
const sequence = (...parts: Buffer[]) => der(0x30, ...parts);
const oid = (encoded: string) => der(0x06, hex(encoded));
const commonName = (name: string) => sequence(der(0x31, sequence(oid('550403'), der(0x0c, Buffer.from(name)))));
const extension = (id: string, ...values: Buffer[]) => sequence(oid(id), der(0x04, sequence(...values)));
const daysFromNow = (days: number) =>
  der(0x18, Buffer.from(new Date(Date.now() + days * DAY_MS).toISOString().replace(/[-:T]|\.\d+/g, '')));

const VERSION_3 = der(0xa0, der(0x02, hex('02')));
const ECDSA_WITH_SHA256 = sequence(oid('2a8648ce3d040302'));
const IS_AUTHORITY = extension('551d13', der(0x01, hex('ff')));

/** A certificate for `localhost` is good for 127.0.0.1 too. */
function alternativeNames(hosts: string[]) {
  const addresses = hosts.includes('localhost') ? [der(0x87, hex('7f000001'))] : [];
  return extension('551d11', ...hosts.map((host) => der(0x82, Buffer.from(host))), ...addresses);
}

export function issue(name: string, { issuer, host, days = 1 }: Wishes = {}): Identity {
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const unsigned = sequence(
    VERSION_3,
    der(0x02, hex('01'), randomBytes(8)),
    ECDSA_WITH_SHA256,
    commonName(issuer?.name ?? name),
    sequence(daysFromNow(-2), daysFromNow(days)),
    commonName(name),
    publicKey.export({ type: 'spki', format: 'der' }),
    der(0xa3, sequence(host === undefined ? IS_AUTHORITY : alternativeNames([host].flat()))),
  );
  const signature = der(0x03, hex('00'), sign('sha256', unsigned, issuer?.privateKey ?? privateKey));
  return {
    name,
    privateKey,
    key: String(privateKey.export({ type: 'pkcs8', format: 'pem' })),
    cert: String(new X509Certificate(sequence(unsigned, ECDSA_WITH_SHA256, signature))),
  };
}
