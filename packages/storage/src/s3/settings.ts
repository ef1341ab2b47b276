import { StorageError, UsageError } from '@fanfetch/core';
import { segmentsOf } from '../keys.ts';

export type Environment = Record<string, string | undefined>;

export interface S3Settings {
  /** `s3://bucket` or `s3://bucket/prefix`. */
  location: string;
  /** Empty, or ends in a slash. */
  prefix: string;
  /** The bucket's URL, without a final slash. */
  bucketUrl: string;
  region: string;
  credentials: { accessKeyId: string; secretAccessKey: string; sessionToken: string | undefined };
}

/** Reads an `s3://bucket/prefix` and the `AWS_*` variables. No error quotes a value that could hold a secret. */
export function readS3Settings(address: string, env: Environment): S3Settings {
  const [, bucket, path = ''] = /^s3:\/\/([a-z\d][\w.-]{1,254})(?:\/(.*?)\/?)?$/is.exec(address) ?? [];
  if (bucket === undefined) {
    throw new UsageError('a bucket is given as s3://bucket or s3://bucket/prefix, with no login or port');
  }
  try {
    if (path !== '') segmentsOf(path);
  } catch {
    throw new UsageError(`the prefix in s3://${bucket} may have no empty, "." or ".." segment, backslash or colon`);
  }
  const location = path === '' ? `s3://${bucket}` : `s3://${bucket}/${path}`;
  const region = env.AWS_REGION || env.AWS_DEFAULT_REGION || 'us-east-1';
  if (!/^[\w-]+$/.test(region)) {
    throw new UsageError(`${env.AWS_REGION ? 'AWS_REGION' : 'AWS_DEFAULT_REGION'} must be a region, such as eu-west-1`);
  }
  return {
    location,
    prefix: path === '' ? '' : `${path}/`,
    bucketUrl: customUrl(bucket, env) ?? awsUrl(bucket, region),
    region,
    credentials: readCredentials(location, env),
  };
}

/** Puts the bucket in the path, which needs no DNS name for each bucket. */
function customUrl(bucket: string, env: Environment): string | undefined {
  const name = env.AWS_ENDPOINT_URL_S3 ? 'AWS_ENDPOINT_URL_S3' : 'AWS_ENDPOINT_URL';
  const text = env[name];
  if (!text) return undefined;
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url === undefined || !/^https?:$/.test(url.protocol) || url.username || url.password || url.search || url.hash) {
    throw new UsageError(`${name} must be an http or https URL with no login or query`);
  }
  return `${url.origin}${url.pathname.replace(/\/+$/, '')}/${bucket}`;
}

/** Puts the bucket in the host name if it is one DNS label, which is all that AWS's certificate covers. */
function awsUrl(bucket: string, region: string): string {
  const host = `s3.${region}.amazonaws.com${region.startsWith('cn-') ? '.cn' : ''}`;
  return /^[a-z\d-]{3,63}$/.test(bucket) ? `https://${bucket}.${host}` : `https://${host}/${bucket}`;
}

function readCredentials(location: string, env: Environment): S3Settings['credentials'] {
  const read = (name: string): string | undefined => {
    const value = env[name]?.trim() || undefined;
    // A header refuses such a character, with an error that quotes the whole value.
    if (value && /[^ -~]/.test(value)) throw new UsageError(`${name} has a line break or a character outside ASCII`);
    return value;
  };
  const [accessKeyId, secretAccessKey] = [read('AWS_ACCESS_KEY_ID'), read('AWS_SECRET_ACCESS_KEY')];
  if (accessKeyId === undefined || secretAccessKey === undefined) {
    throw new StorageError(
      `cannot use ${location}: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY; profiles and instance roles are not read`,
    );
  }
  return { accessKeyId, secretAccessKey, sessionToken: read('AWS_SESSION_TOKEN') };
}
