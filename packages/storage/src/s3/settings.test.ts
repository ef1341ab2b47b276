import { expect, test } from 'vitest';
import { readS3Settings } from './settings.ts';

const KEYS = { AWS_ACCESS_KEY_ID: 'id', AWS_SECRET_ACCESS_KEY: 'hunter2' };
const read = (address, env = {}) => readS3Settings(address, { ...KEYS, ...env });

test.each([
  ['s3://pages', 's3://pages', ''],
  ['s3://pages/', 's3://pages', ''],
  ['S3://pages/a b/100%/', 's3://pages/a b/100%', 'a b/100%/'],
])('reads %s', (address, location, prefix) => {
  expect(read(address)).toMatchObject({ location, prefix });
});

test.each([
  ['pages', {}, 'https://pages.s3.us-east-1.amazonaws.com'],
  ['pages', { AWS_REGION: 'eu-west-1', AWS_DEFAULT_REGION: 'x' }, 'https://pages.s3.eu-west-1.amazonaws.com'],
  ['pages', { AWS_REGION: '', AWS_DEFAULT_REGION: 'cn-north-1' }, 'https://pages.s3.cn-north-1.amazonaws.com.cn'],
  ['my.pages', { AWS_ENDPOINT_URL: '' }, 'https://s3.us-east-1.amazonaws.com/my.pages'],
  ['pages', { AWS_ENDPOINT_URL: 'http://a.test:9000/' }, 'http://a.test:9000/pages'],
  ['pages', { AWS_ENDPOINT_URL: 'http://a.test', AWS_ENDPOINT_URL_S3: 'https://b.test/s3' }, 'https://b.test/s3/pages'],
])('finds the bucket %s with %o', (bucket, env, url) => {
  expect(read(`s3://${bucket}/a`, env).bucketUrl).toBe(url);
});

test.each([
  ['s3://', {}, 'a bucket is given as'],
  ['s3://id:hunter2@pages/a', {}, 'with no login'],
  ['s3://pages/a/../b', {}, 'the prefix in s3://pages'],
  ['s3://pages//a', {}, 'the prefix in s3://pages'],
  ['s3://pages', { AWS_DEFAULT_REGION: 'a.test/' }, 'AWS_DEFAULT_REGION must be a region'],
  ['s3://pages', { AWS_ENDPOINT_URL: 'a.test:9000' }, 'AWS_ENDPOINT_URL must be an http or https URL'],
  ['s3://pages', { AWS_ENDPOINT_URL_S3: 'http://id:hunter2@a.test' }, 'AWS_ENDPOINT_URL_S3 must be'],
  ['s3://pages', { AWS_SESSION_TOKEN: 'hunter2\nmore' }, 'AWS_SESSION_TOKEN has a line break'],
  ['s3://pages', { AWS_ACCESS_KEY_ID: '', AWS_PROFILE: 'work' }, 'profiles and instance roles are not read'],
  ['s3://pages', { AWS_SECRET_ACCESS_KEY: undefined }, 'set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY'],
])('refuses %s with %o, and quotes no secret', (address, env, message) => {
  expect(() => read(address, env)).toThrow(message);
  expect(() => read(address, env)).toThrow(/^(?!.*hunter2)/s);
});
