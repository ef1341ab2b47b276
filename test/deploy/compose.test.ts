import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { findOnPath } from '@fanfetch/redis-server';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { chromiumPath } from '../support/chromium.ts';
import { folderWith, ndjson, ROOT, until } from '../support/cli.ts';
import { pages, sendPage, serve } from '../support/server.ts';
import { composeContainers, composeServices, read } from './containers.ts';
import { startStack } from './local-stack.ts';

type Stack = Awaited<ReturnType<typeof startStack>>;

const ALLOW_LOOPBACK = { FANFETCH_ALLOW_PRIVATE: 'true' };

function hasCompose() {
  if (findOnPath('docker-compose')) return true;
  const missing = 'docker-compose was not found. Install it (`sudo apt install docker-compose`).';
  if (process.env.CI === 'true') throw new Error(missing);
  console.warn(`Skipping the validation of docker-compose.yml. ${missing}`);
  return false;
}

async function submit(stack: Stack, urls: string[], args?: string[]) {
  const { code, stdout, stderr } = await (await stack.run('producer', { stdin: urls.join('\n'), args })).ended;
  expect(code, stderr).toBe(0);
  return stdout.trim();
}

async function results(stack: Stack, id: string) {
  const { stdout } = await (await stack.run('aggregator', { args: ['results', id, '--follow'] })).ended;
  return ndjson(stdout).sort((a, b) => a.index - b.index);
}

async function statusOf(url: string, headers: Record<string, string>) {
  const [response] = await once(get(url, { headers }), 'response');
  return response.resume().statusCode;
}

describe('docker-compose.yml', () => {
  it.skipIf(!hasCompose())('is valid, and docker-compose reads it as these tests do', () => {
    const shell = { FANFETCH_TOKEN: 'sesame', FANFETCH_CONCURRENCY: '7' };
    const expected = composeServices(shell);
    const profiles = Object.values(expected).flatMap((service) => service.profiles ?? []);
    const noSettings = join(folderWith({ '.env': '' }), '.env');
    const config = execFileSync('docker-compose', ['--env-file', noSettings, 'config'], {
      cwd: ROOT,
      env: { PATH: process.env.PATH, COMPOSE_PROFILES: profiles.join(), ...shell },
      encoding: 'utf8',
    });
    // It prints a file that could be read again, so a dollar sign stays doubled.
    const { services } = parse(config.replaceAll('$$', '$'));
    const whatRuns = (all: object) =>
      Object.fromEntries(
        Object.entries(all).map(([name, { entrypoint, command, environment, healthcheck }]) => [
          name,
          { entrypoint, command, environment, check: healthcheck?.test },
        ]),
      );
    expect(whatRuns(services)).toEqual(whatRuns(expected));
  });

  it('publishes on loopback alone, and neither Redis nor anything that scales', () => {
    const published = Object.entries(composeServices()).filter(([, { ports }]) => ports);
    expect(Object.fromEntries(published.map(([name, { ports }]) => [name, ports]))).toEqual({
      aggregator: ['127.0.0.1:3000:3000'],
      prometheus: ['127.0.0.1:9090:9090'],
    });
  });

  it.each(['aggregator', 'worker', 'renderer'])(
    "gives the %s the shared store, which the image's user owns",
    (name) => {
      const { environment, volumes } = composeServices()[name];
      expect(volumes).toEqual([`store:${environment.FANFETCH_STORE}`]);
      expect(/install -d -o node -g node (.*)/.exec(read('infra/Dockerfile'))[1].split(' ')).toContain(
        environment.FANFETCH_STORE,
      );
    },
  );

  it("takes a bucket in its place, and none of the shell's own AWS credentials", () => {
    const shell = { FANFETCH_STORE: 's3://pages', S3_ACCESS_KEY_ID: 'meant', AWS_SECRET_ACCESS_KEY: 'personal' };
    const expected = { FANFETCH_STORE: 's3://pages', AWS_ACCESS_KEY_ID: 'meant', AWS_SECRET_ACCESS_KEY: '' };
    const { aggregator, worker } = composeServices(shell);
    expect([aggregator.environment, worker.environment]).toMatchObject([expected, expected]);
  });
});

describe('its services, as local processes', { timeout: 180_000 }, () => {
  it('are healthy with no settings, refuse private addresses and unknown names, and notice a lost Redis', async () => {
    const stack = await startStack(composeContainers());
    const [aggregator, worker, site] = await Promise.all([stack.up('aggregator'), stack.up('worker'), serve()]);
    const health = () => Promise.all([stack.redis, aggregator, worker].map((service) => service.isReady()));
    expect(await health()).toEqual([true, true, true]);
    expect(worker.output.stderr).not.toMatch(/eviction|append-only/);

    expect(await results(stack, await submit(stack, [site.url()]))).toMatchObject([
      { error: { code: 'blocked_address' } },
    ]);
    expect(site.arrivals).toEqual([]);
    const hosts = ['localhost:3000', 'aggregator:3000', 'rebound.test:3000'];
    expect(await Promise.all(hosts.map((host) => statusOf(`${aggregator.url}/metrics`, { host })))).toEqual([
      200, 200, 403,
    ]);

    await stack.redis.stop();
    expect(await health()).toEqual([false, false, false]);
  });

  it('get a batch through on two workers with a token, one of which is stopped while it holds a URL', async () => {
    const stack = await startStack(
      composeContainers({ ...ALLOW_LOOPBACK, FANFETCH_TOKEN: 'sesame', FANFETCH_CONCURRENCY: '1' }),
    );
    const held: (() => void)[] = [];
    const site = await serve((request, response, nth) =>
      request.url.startsWith('/slow')
        ? held.push(() => sendPage(response, request.url))
        : pages(request, response, nth),
    );
    const [aggregator, leaving, staying] = await Promise.all(
      ['aggregator', 'worker', 'worker'].map((n) => stack.up(n)),
    );
    for (const { url, isReady } of [aggregator, staying]) {
      expect(await isReady()).toBe(true);
      expect(await statusOf(`${url}/metrics`, {})).toBe(401);
      expect(await statusOf(`${url}/metrics`, { authorization: 'Bearer sesame' })).toBe(200);
    }

    const urls = [...site.urls(2, '/slow'), ...site.urls(6)];
    const id = await submit(stack, urls);
    await until(() => held.length === 2);
    const stopped = leaving.stop('SIGTERM');
    await leaving.printed(/"stopping"/);
    for (const release of held) release();

    const paths = urls.map((url) => new URL(url).pathname);
    expect((await results(stack, id)).map(({ data }) => data.title)).toEqual(paths);
    expect(paths.map(site.hits)).toEqual(paths.map(() => 1));
    await until(() => existsSync(join(stack.store, '_results/fanfetch', id)));
    expect(await Promise.all([stopped, aggregator.stop('SIGTERM')])).toMatchObject([{ code: 0 }, { code: 0 }]);
  });

  const chromium = chromiumPath();
  it.skipIf(!chromium)('render a page on the renderer', async () => {
    const stack = await startStack(composeContainers(ALLOW_LOOPBACK));
    const site = await serve((_, response) =>
      response.writeHead(200, { 'content-type': 'text/html' }).end('<script>document.title = "Rendered"</script>'),
    );
    const renderer = await stack.up('renderer', { env: { FANFETCH_CHROMIUM: chromium } });
    expect(await renderer.isReady()).toBe(true);
    const id = await submit(stack, [site.url()], ['submit', '-', '--render']);
    expect(await results(stack, id)).toMatchObject([{ data: { title: 'Rendered' } }]);
    expect(await renderer.stop('SIGTERM')).toMatchObject({ code: 0 });
  });
});
