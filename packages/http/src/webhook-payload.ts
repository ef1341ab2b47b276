// The body of a webhook in each format. A message holds text from users and from pages, so each chat format keeps that
// text from mentioning anyone or being read as markup.
import type { ChatMessage, Webhook, WebhookFormat } from '@fanfetch/core';

const SLACK_HOST = /^hooks\.slack(?:-gov)?\.com$/;
const DISCORD_HOST = /^(?:(?:ptb|canary|www)\.)?discord(?:app)?\.com$/;

/** Discord takes 2,000 characters, and Slack more. The rest is left for the mark and the formatting. */
const MAX_TEXT = 1950;
const MARKS: Record<ChatMessage['tone'], string> = { good: '✅', bad: '🔴', warning: '⚠️' };
const SLACK_ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;' };
/** Discord's flag for a message whose links get no preview. */
const SUPPRESS_EMBEDS = 4;

/** The format that was asked for, or else the one that the URL's host expects. */
export function webhookFormatOf({ url, format }: Pick<Webhook, 'url' | 'format'>): WebhookFormat {
  if (format !== undefined) return format;
  const { hostname, pathname } = new URL(url);
  if (SLACK_HOST.test(hostname)) return 'slack';
  // Discord takes Slack's format at a webhook's URL with this ending.
  if (DISCORD_HOST.test(hostname)) return /\/slack\/?$/.test(pathname) ? 'slack' : 'discord';
  return 'standard';
}

export function payloadOf(webhook: Webhook): object {
  const { type, timestamp, data, message } = webhook.event;
  const format = webhookFormatOf(webhook);
  if (format === 'standard') return { type, timestamp, data };
  const shown = message ?? { tone: 'warning', title: type, lines: [timestamp, JSON.stringify(data)] };
  return format === 'slack' ? slackPayload(shown) : discordPayload(shown);
}

/** Slack's mentions and links all open with `<`, and `mrkdwn: false` turns its other formatting off. */
function slackPayload({ tone, title, url, lines }: ChatMessage): object {
  const parts = [title, ...(url === undefined ? [] : [url]), ...lines];
  const escaped = parts.map((part) => fit(part, parts.length, (character) => SLACK_ENTITIES[character] ?? character));
  return { text: `${MARKS[tone]} ${escaped.join('\n')}`, mrkdwn: false, unfurl_links: false, unfurl_media: false };
}

/** Discord reads every message as Markdown, except for a URL in angle brackets. An empty `parse` allows no mention. */
function discordPayload({ tone, title, url, lines }: ChatMessage): object {
  const parts = 2 + lines.length;
  const text = (part: string): string => fit(part, parts, (character) => character.replace(/[\\*_~`|<>[\]#]/, '\\$&'));
  const link = (part: string): string =>
    fit(part, parts, (character) => character.replace(/[ <>]/, encodeURIComponent));
  const address =
    url === undefined ? [] : [/^https?:\/\//.test(url) ? `<${link(url.replaceAll('](', ']%28'))}>` : text(url)];
  const content = [`${MARKS[tone]} **${text(title)}**`, ...address, ...lines.map(text)].join('\n');
  return { content, allowed_mentions: { parse: [] }, flags: SUPPRESS_EMBEDS };
}

/**
 * Escapes a text as one line, and cuts it to its share of a message with so many `parts`. A zero-width space breaks up
 * the words that call a whole channel, since some services that copy Slack's format find those in plain text.
 */
function fit(text: string, parts: number, escapeOne: (character: string) => string): string {
  const line = text.replace(/[\p{Cc}\s]+/gu, ' ').replace(/@(?=everyone|here|channel|all\b)/gi, '@\u200b');
  let fitted = '';
  for (const character of line) {
    const escaped = escapeOne(character);
    if (fitted.length + escaped.length >= MAX_TEXT / parts) return `${fitted}…`;
    fitted += escaped;
  }
  return fitted;
}
