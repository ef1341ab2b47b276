import { text } from 'node:stream/consumers';
import { ndjson } from './cli.ts';
import { serve } from './server.ts';

/** The checks that a running watch has printed whole. */
export const checksIn = (output: string) => ndjson(output.slice(0, output.lastIndexOf('\n') + 1));

export const checksOf = (watch, url: string) => checksIn(watch.output.stdout).filter((check) => check.url === url);

/** A webhook that keeps the events that it is sent, and their ids. `answers` may be changed. */
export async function receiver({ answers = true } = {}) {
  const hook = { events: [], ids: [], answers, url: '' };
  const server = await serve(async (request, response) => {
    hook.events.push(JSON.parse(await text(request)));
    hook.ids.push(request.headers['webhook-id']);
    if (hook.answers) response.end();
  });
  hook.url = server.url('/hook');
  return hook;
}
