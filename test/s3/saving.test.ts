import { createHash, randomBytes } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { bucketForTest, startS3Proxy } from '../support/bucket.ts';
import { fanfetch, folderWith, ndjson, scratchFolder, start, until } from '../support/cli.ts';
import { html, pages, serve } from '../support/server.ts';
import { AUTHORITY, credentials } from '../support/site/secure.ts';
import { LARGE } from '../support/store-contract.ts';

const EAGER = ['--no-robots', '--rate', 'off'];
const sha256 = (bytes: Uint8Array | string) => createHash('sha256').update(bytes).digest('hex');

test('saves a page and a large file in a bucket, and nothing of a download that breaks off', async () => {
  const video = randomBytes(LARGE);
  const site = await serve((request, response, nth) => {
    if (!request.url.endsWith('.mp4')) return pages(request, response, nth);
    response.writeHead(200, { 'content-type': 'video/mp4' });
    response.write(video, () => (request.url === '/broken.mp4' ? response.destroy() : response.end()));
  });
  const [bucket, cwd] = [await bucketForTest(), scratchFolder()];
  const urls = ['/caf%C3%A9%20a+b%25.html', '/video.mp4', '/broken.mp4'].map((path) => site.url(path));
  const args = ['run', ...urls, ...EAGER, '--retries', '0', '--save', bucket.location];
  const { stdout } = await fanfetch(args, { env: bucket.env, cwd });

  const [page, whole, broken] = ndjson(stdout).sort((a, b) => a.index - b.index);
  expect([page, whole, broken]).toMatchObject([
    { outcome: 'ok', file: { type: 'text/html', sha256: sha256(html('/caf%C3%A9%20a+b%25.html')) } },
    { outcome: 'ok', file: { type: 'video/mp4', sha256: sha256(video), bytes: LARGE } },
    { outcome: 'failed' },
  ]);
  expect(await bucket.contents()).toEqual([page.file.path, whole.file.path].sort());
  for (const { file } of [page, whole]) {
    const object = await bucket.object(file.path.split('/').map(encodeURIComponent).join('/'));
    expect(object.headers.get('content-type')).toBe(file.type);
    expect(sha256(Buffer.from(await object.arrayBuffer()))).toBe(file.sha256);
  }
  expect(readdirSync(cwd)).toEqual([]);
});

test('stops with one error for a wrong secret, and resumes with the right one', async () => {
  const [bucket, site, cwd] = [await bucketForTest(), await serve(), scratchFolder()];
  const args = ['run', ...site.urls(30), ...EAGER, '--save', bucket.location, '--output', 'out.ndjson', '--resume'];
  const refused = await fanfetch(args, { env: { ...bucket.env, AWS_SECRET_ACCESS_KEY: 'hunter2' }, cwd });
  expect(refused.code).toBe(3);
  expect(refused.stderr.match(/cannot write to s3:.*AWS_SECRET_ACCESS_KEY is not the secret/g)).toHaveLength(1);
  expect(refused.stderr).not.toContain('hunter2');

  expect(await fanfetch(args, { env: bucket.env, cwd })).toMatchObject({ code: 0 });
  const paths = ndjson(readFileSync(join(cwd, 'out.ndjson'), 'utf8')).map(({ file }) => file.path);
  expect(paths).toHaveLength(30);
  expect(await bucket.contents()).toEqual(paths.sort());
});

test('leaves no unfinished upload after Ctrl-C', async () => {
  const site = await serve((_, response) => response.writeHead(200).write(Buffer.alloc(LARGE)));
  const bucket = await bucketForTest();
  const running = start(['run', site.url('/endless.bin'), ...EAGER, '--save', bucket.location], { env: bucket.env });
  await until(async () => (await bucket.contents()).length === 1);
  expect(await running.stop('SIGINT')).toMatchObject({ code: 130 });
  expect(await bucket.contents()).toEqual([]);
});

test('reaches a bucket over TLS, but only if it trusts the certificate', async () => {
  const [bucket, proxy, site] = await Promise.all([
    bucketForTest(),
    startS3Proxy(undefined, credentials('valid')),
    serve(),
  ]);
  await expect(bucket.open(proxy.env).read('a')).rejects.toThrow(/connection to localhost:\d+ failed .*certificate/);
  expect(proxy.kinds).toEqual([]);

  const env = { ...bucket.env, ...proxy.env, NODE_EXTRA_CA_CERTS: join(folderWith({ 'ca.pem': AUTHORITY }), 'ca.pem') };
  const { stdout } = await fanfetch(['run', site.url('/a'), ...EAGER, '--save', bucket.location], { env });
  expect(await bucket.contents()).toEqual([ndjson(stdout)[0].file.path]);
});
