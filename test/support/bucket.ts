// Buckets on the Ceph of `npm run test:s3`, and a proxy that makes it misbehave.

import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer, request as httpRequest, type IncomingMessage, type ServerResponse } from 'node:http';
import { createServer as createSecureServer, type ServerOptions } from 'node:https';
import type { AddressInfo } from 'node:net';
import { AwsClient } from 'aws4fetch';
import { load } from 'cheerio';
import { inject, onTestFinished } from 'vitest';
import type { S3Waits } from '../../packages/storage/src/s3/client.ts';
import { S3Store } from '../../packages/storage/src/s3/s3-store.ts';

const PREFIX = 'some/prefix';

/** Makes an empty bucket. `env` sets every variable that fanfetch reads, so that none of the caller's own applies. */
export async function bucketForTest() {
  const { endpoint, ...keys } = inject('ceph');
  const name = randomUUID();
  const client = new AwsClient({ ...keys, service: 's3', region: 'us-east-1', retries: 0 });
  const call = async (path: string, init?: RequestInit) => {
    const response = await client.fetch(`${endpoint}/${path}`, init);
    if (!response.ok) throw new Error(`${path}: ${response.status} ${await response.text()}`);
    return response;
  };
  const list = async (query: string) => {
    const $ = load(await (await call(`${name}?${query}`)).text(), { xml: true });
    return Array.from($('Key'), (key) => $(key).text());
  };
  await call(name, { method: 'PUT' });

  const location = `s3://${name}/${PREFIX}`;
  const env = {
    AWS_ENDPOINT_URL: endpoint,
    AWS_ENDPOINT_URL_S3: '',
    AWS_REGION: 'us-east-1',
    AWS_ACCESS_KEY_ID: keys.accessKeyId,
    AWS_SECRET_ACCESS_KEY: keys.secretAccessKey,
    AWS_SESSION_TOKEN: '',
  };
  return {
    name,
    location,
    env,
    /** Opens a store that retries without delay, and closes it when the test ends. */
    open(changes: Partial<typeof env> = {}, { at = location, ...waits }: Partial<S3Waits> & { at?: string } = {}) {
      const store = new S3Store(at, { ...env, ...changes }, { backoffMs: 1, ...waits });
      onTestFinished(() => store.close());
      return store;
    },
    /** The keys of up to 1,000 objects and unfinished uploads, relative to the prefix. One outside it starts with `/`. */
    async contents() {
      const keys = [...(await list('uploads')), ...(await list('list-type=2'))];
      return keys.map((key) => (key.startsWith(`${PREFIX}/`) ? key.slice(PREFIX.length + 1) : `/${key}`)).sort();
    },
    /** Sends a request for an object without the store's code. */
    object: (path: string, init?: RequestInit) => call(`${name}/${PREFIX}/${path}`, init),
    async setQuota(kilobytes: number) {
      const body = JSON.stringify({ enabled: true, max_size_kb: kilobytes, max_objects: -1 });
      await call(`admin/bucket?quota&uid=tester&bucket=${name}`, { method: 'PUT', body });
    },
  };
}

export interface Exchange {
  /** The method and the names of the query's parameters, such as `PUT partNumber uploadId`. */
  kind: string;
  /** Counts the requests of this kind, from 1. */
  nth: number;
  request: IncomingMessage;
  response: ServerResponse;
  /** Sends the request on to Ceph, and gives its reply without passing that back. */
  forward(): Promise<IncomingMessage>;
  pass(): Promise<void>;
  refuse(status: number, code: string, more?: string): void;
}

/** Starts a loopback proxy to Ceph, which hands each request to `handle`. With `tls` its name is `localhost`. */
export async function startS3Proxy(
  handle: (exchange: Exchange) => unknown = ({ pass }) => pass(),
  tls?: ServerOptions,
) {
  const { port } = new URL(inject('ceph').endpoint);
  const kinds: string[] = [];
  const server = tls === undefined ? createServer() : createSecureServer(tls);
  server.on('request', (request, response) => {
    const { method, url: path = '', headers } = request;
    const kind = [method, ...new URLSearchParams(path.split('?')[1]).keys()].join(' ');
    kinds.push(kind);
    const forward = () =>
      new Promise<IncomingMessage>((resolve) => {
        const upstream = httpRequest({ host: '127.0.0.1', port, method, path, headers, agent: false }, resolve);
        request.pipe(upstream).on('error', () => response.destroy());
        response.on('close', () => upstream.destroy());
      });
    const pass = async () => {
      const reply = await forward();
      reply.pipe(response.writeHead(reply.statusCode as number, reply.headers));
    };
    const refuse = (status: number, code: string, more = '') =>
      void response.writeHead(status).end(`<?xml version="1.0"?>\n<Error><Code>${code}</Code>${more}</Error>`);
    handle({ kind, nth: kinds.filter((other) => other === kind).length, request, response, forward, pass, refuse });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const origin = tls === undefined ? 'http://127.0.0.1' : 'https://localhost';
  return { kinds, env: { AWS_ENDPOINT_URL: `${origin}:${(server.address() as AddressInfo).port}` } };
}
