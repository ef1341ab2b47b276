// Reads what an S3 server answers: its XML, and its errors.

import { type IncomingHttpHeaders, STATUS_CODES } from 'node:http';
import { DomUtils, parseDocument } from 'htmlparser2';

export interface Reply {
  status: number;
  headers: IncomingHttpHeaders;
  body: Buffer;
}

export type XmlElement = ReturnType<typeof DomUtils.getElementsByTagName>[number];

export function childrenOf(parent: Pick<XmlElement, 'children'>, name: string): XmlElement[] {
  return DomUtils.getElementsByTagName(name, parent.children, false);
}

/** Gives the text of the first child with this name, or an empty string. */
export function textOf(parent: XmlElement, name: string): string {
  return DomUtils.textContent(childrenOf(parent, name).slice(0, 1));
}

/** Gives the root element of a reply, if it has this name. */
export function rootOf({ body }: Reply, name: string): XmlElement | undefined {
  return childrenOf(parseDocument(body.toString(), { xmlMode: true }), name)[0];
}

const FULL = 'the bucket is full, or over its quota';
const CAUSES: Record<string, string> = {
  SignatureDoesNotMatch: 'AWS_SECRET_ACCESS_KEY is not the secret of AWS_ACCESS_KEY_ID',
  InvalidAccessKeyId: 'the server does not know AWS_ACCESS_KEY_ID',
  ExpiredToken: 'AWS_SESSION_TOKEN has expired',
  InvalidToken: 'AWS_SESSION_TOKEN is not valid',
  AccessDenied: 'these credentials lack the permission',
  NoSuchBucket: 'the bucket does not exist',
  InvalidObjectName: 'the server refuses this name, which may be over 1,024 bytes long',
  NoSuchUpload: 'the unfinished upload was removed',
  RequestTimeTooSkewed: "this machine's clock is too far from the server's",
  QuotaExceeded: FULL,
  InsufficientCapacity: FULL,
  XMinioStorageFull: FULL,
  XMinioAdminBucketQuotaExceeded: FULL,
};
/** The errors that concern one object, in a bucket that works. */
const OF_ONE_OBJECT = new Set([
  'KeyTooLongError',
  'InvalidObjectName',
  'XMinioInvalidObjectName',
  'XMinioObjectExistsAsDirectory',
  'EntityTooLarge',
  'NoSuchUpload',
]);
const WRONG_REGION = new Set(['PermanentRedirect', 'AuthorizationHeaderMalformed']);
const TRANSIENT = new Set(['InternalError', 'ServiceUnavailable', 'SlowDown', 'RequestTimeout', 'OperationAborted']);

/** A request that the server refused. Only the error's code and message are kept, since the rest can echo a token. */
export class S3Error extends Error {
  override readonly name = 'S3Error';
  /** S3's name for the error, such as `NoSuchKey`. It is empty if the reply names none, as a gateway's does not. */
  readonly code: string;
  readonly retryable: boolean;
  readonly ofOneObject: boolean;

  constructor(reply: Reply, error = rootOf(reply, 'Error')) {
    const { status, headers } = reply;
    const field = (name: string): string => (error ? textOf(error, name).replace(/\s+/g, ' ').slice(0, 200) : '');
    const code = field('Code');
    const region = WRONG_REGION.has(code) && (headers['x-amz-bucket-region'] || field('Region'));
    const cause = region ? `the bucket is in another region; set AWS_REGION=${region}` : CAUSES[code];
    const fallback = status < 300 ? "the reply is not an S3 server's" : (STATUS_CODES[status] ?? 'refused');
    super(`${cause ?? (field('Message') || fallback)} (HTTP ${`${status} ${code}`.trim()})`);
    this.code = code;
    this.ofOneObject = OF_ONE_OBJECT.has(code);
    this.retryable = TRANSIENT.has(code) || [408, 429, 500, 502, 503, 504].includes(status);
  }
}

/** Makes a `catch` handler that lets the errors with these codes pass. */
export function ignoring(...codes: string[]): (thrown: unknown) => undefined {
  return (thrown) => {
    if (!(thrown instanceof S3Error && codes.includes(thrown.code))) throw thrown;
  };
}
