// Loopback stand-ins for the incoming webhooks of Slack and Discord, written from their documentation.
import { text } from 'node:stream/consumers';
import { serve } from './server.ts';

/** Slack wants `text`, reads `<…>` as a mention or link, and shows the three entities as their characters. */
function slack({ text, link_names }) {
  if (typeof text !== 'string' || text === '') return { status: 400, answer: 'no_text' };
  const mentions = [...(text.match(/<[!@#][^>]*>/g) ?? []), ...((link_names && text.match(/@\w+/g)) || [])];
  const shown = text.replaceAll('&lt;', '<').replaceAll('&gt;', '>').replaceAll('&amp;', '&');
  return { status: 200, answer: 'ok', message: { shown, mentions } };
}

/** Discord wants a `content` of up to 2,000 characters, reads it as Markdown, and allows all mentions by default. */
function discord({ content, allowed_mentions: { parse } = { parse: ['everyone', 'users', 'roles'] } }) {
  if (!content) return { status: 400, answer: '{"message":"Cannot send an empty message","code":50006}' };
  if (content.length > 2000) return { status: 400, answer: '{"message":"Invalid Form Body","code":50035}' };
  const mentions = parse.length === 0 ? [] : (content.match(/@everyone|@here|<@[!&]?\d+>/g) ?? []);
  const links = content.replace(/\\./g, '').match(/\[[^\]]*\]\([^)]*\)/g) ?? [];
  const shown = content.replace(/\\(.)|\*\*|<(https?:[^\s>]*)>/g, '$1$2');
  return { status: 204, message: { shown, mentions: [...mentions, ...links] } };
}

/** `messages` are those that were posted, as a reader sees them. `refusals` requests get a 429 first. */
export async function serveChat(service: 'slack' | 'discord', { refusals = 0 } = {}) {
  const messages: { shown: string; mentions: string[] }[] = [];
  const server = await serve(async (request, response, nth) => {
    const body = JSON.parse(await text(request));
    if (nth <= refusals) return response.writeHead(429, { 'retry-after': '0.1' }).end();
    const { status, answer, message } = { slack, discord }[service](body);
    if (message) messages.push(message);
    response.writeHead(status).end(answer);
  });
  return { url: server.url('/hook'), messages, arrivals: server.arrivals };
}
