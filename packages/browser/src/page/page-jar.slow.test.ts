import { HttpFetcher } from '@fanfetch/http';
import { expect, onTestFinished, test } from 'vitest';
import { chromiumPath } from '../../../../test/support/chromium.ts';
import { openRenderer, scripted, serveRoutes } from '../../../../test/support/render.ts';

test.skipIf(!chromiumPath())("a rendered page reads and writes its batch's jar", async () => {
  const setting = (cookies: string[], body: string) => (_request, response) =>
    response.writeHead(200, { 'content-type': 'text/html', 'set-cookie': cookies }).end(body);
  const script = `
    const readable = document.cookie;
    document.cookie = 'script=1';
    document.cookie = 'gone=; max-age=0';
    await fetch('/api');
    await fetch('http://localhost:' + location.port + '/elsewhere', { mode: 'no-cors', credentials: 'include' });
    document.cookie = 'late=1';
    return readable;`;
  const site = await serveRoutes({
    '/': setting(['page=1', 'hidden=1; HttpOnly'], scripted(script)),
    '/api': setting(['api=1', 'page=2'], ''),
    '/elsewhere': '',
    '/next': '<title>Next</title>',
  });
  const renderer = await openRenderer(new HttpFetcher({ allowPrivate: true }));
  onTestFinished(renderer.close);
  const cookieFile = JSON.stringify([
    { name: 'gone', value: '1', domain: '127.0.0.1' },
    { name: 'own', value: '1', domain: 'localhost' },
    { name: 'anywhere', value: '1', domain: 'localhost', sameSite: 'None' },
  ]);
  const [first] = await renderer.render([site.url(), site.url('/next')], { cookieFile, waitFor: 'title' });
  const sentTo = (path: string) =>
    site.arrivals
      .find((one) => one.path === path)
      ?.headers.cookie?.split('; ')
      .sort();
  expect(first.data.title.split('; ').sort()).toEqual(['gone=1', 'page=1']);
  expect(sentTo('/api')).toEqual(['hidden=1', 'page=1', 'script=1']);
  expect(sentTo('/elsewhere')).toEqual(['anywhere=1']);
  expect(sentTo('/next')).toEqual(['api=1', 'hidden=1', 'late=1', 'page=2', 'script=1']);
});
