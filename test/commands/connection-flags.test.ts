import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { fanfetch, ndjson, scratchFolder } from '../support/cli.ts';
import { AUTHORITY, serveProxy, serveSecurely, serveSite } from '../support/site/index.ts';

describe('the command', () => {
  const run = async (args, options) => ndjson((await fanfetch(['run', ...args], options)).stdout);

  test('trusts what --ca-file names, and anything with --insecure', async () => {
    const [valid, expired] = await Promise.all([serveSecurely('valid'), serveSecurely('expired')]);
    const file = join(scratchFolder(), 'ca.pem');
    writeFileSync(file, AUTHORITY);
    const problemsWith = async (...flags) =>
      (await run([valid.url(), expired.url(), ...flags]))
        .sort((a, b) => a.index - b.index)
        .map(({ error }) => error?.message);
    expect(await problemsWith('--ca-file', file)).toEqual([undefined, expect.stringContaining('has expired')]);
    expect(await problemsWith('--insecure')).toEqual([undefined, undefined]);
  });

  test('keeps NODE_EXTRA_CA_CERTS beside --ca-file', async () => {
    const [valid, selfSigned] = await Promise.all([serveSecurely('valid'), serveSecurely('self-signed')]);
    const cwd = scratchFolder();
    writeFileSync(join(cwd, 'extra.pem'), AUTHORITY);
    writeFileSync(join(cwd, 'own.pem'), selfSigned.cert);
    const env = { NODE_EXTRA_CA_CERTS: 'extra.pem' };
    const results = await run([valid.url(), selfSigned.url(), '--ca-file', 'own.pem'], { cwd, env });
    expect(results.map(({ error }) => error)).toEqual([null, null]);
  });

  test('uses the proxy of --proxy or of the environment, and sends --header', async () => {
    const [site, proxy] = await Promise.all([serveSite(), serveProxy()]);
    await run([site.url('/flag'), '--no-robots', '--proxy', proxy.url(), '--header', 'X-Team: blue']);
    await run([site.url('/variable'), '--no-robots'], { env: { http_proxy: proxy.url() } });
    expect(proxy.asked).toEqual([`GET ${site.url('/flag')}`, `GET ${site.url('/variable')}`]);
    expect(site.arrivals[0].headers['x-team']).toBe('blue');
  });
});
