import { WEBHOOK_QUEUE } from '@fanfetch/cluster';
import { sendWebhook, webhookFormatOf } from '@fanfetch/http';
import { describe, expect, test } from 'vitest';
import { serveChat } from '../support/chat.ts';
import { fanfetch, start, until } from '../support/cli.ts';
import { useCluster } from '../support/cluster.ts';
import { serve } from '../support/server.ts';

const HOSTILE = '<!channel> <@U1> <@&42> @everyone [pay here](http://127.0.0.1/) **a_b** & c';
const withoutJoiners = (text: string) => text.replaceAll('\u200b', '');

test.each([
  ['https://hooks.slack.com/services/T/B/key', 'slack'],
  ['https://discord.com/api/webhooks/1/key', 'discord'],
  ['https://canary.discordapp.com/api/webhooks/1/key?thread_id=2', 'discord'],
  ['https://discord.com/api/webhooks/1/key/slack', 'slack'],
  ['https://hooks.slack.com.example.test/discord.com', 'standard'],
])('%s is taken for %s, unless a format is given', (url, format) => {
  expect([webhookFormatOf({ url }), webhookFormatOf({ url, format: 'standard' })]).toEqual([format, 'standard']);
});

describe.each(['slack', 'discord'] as const)('%s', (format) => {
  const cluster = useCluster({ aggregator: { allowPrivate: true } });
  const send = (url, event, as = format) =>
    sendWebhook(
      { id: 'a', url, format: as, event: { type: 'test', timestamp: '', data: {}, ...event } },
      { allowPrivate: true, key: undefined },
    );

  test('refuses the standard format, and takes any text as text, however long', async () => {
    const chat = await serveChat(format);
    await expect(send(chat.url, {}, 'standard')).rejects.toThrow('HTTP 400');
    const url = 'http://127.0.0.1/a_b_c?x=1&y=*';
    await send(chat.url, { message: { tone: 'bad', title: HOSTILE, url, lines: [`a\n# b ${HOSTILE}`] } });
    const long = HOSTILE.repeat(500);
    await send(chat.url, { message: { tone: 'bad', title: long, url: url + long, lines: [long, 'the end'] } });
    await send(chat.url, {});
    expect(chat.messages.map(({ mentions }) => mentions)).toEqual([[], [], []]);
    expect(withoutJoiners(chat.messages[0].shown)).toBe(`🔴 ${HOSTILE}\n${url}\na # b ${HOSTILE}`);
    expect(chat.messages[1].shown).toMatch(/…\nthe end$/);
  });

  test.each(['in this process', 'on a cluster'])('is told of an outage and its end by a watch %s', async (where) => {
    const chat = await serveChat(format);
    const site = await serve((_request, response, nth) => response.writeHead(nth === 2 || nth === 3 ? 502 : 200).end());
    const args = [
      'watch',
      '-',
      '--every',
      '100ms',
      '--retries',
      '0',
      '--webhook',
      chat.url,
      '--webhook-format',
      format,
    ];
    const stored = where === 'on a cluster' ? [...cluster.flags, '--id', 'shop'] : [];
    start([...args, ...stored], { stdin: `url,name\n${site.url()},<!here> Shop\n` });
    await until(() => chat.messages.length === 2);
    if (stored.length > 0) await cluster.command(['schedules', 'remove', 'shop']);
    const [up, down] = chat.messages.map(({ shown }) => shown.split('\n')).sort();
    const cause = 'Cause: HTTP 502 Bad Gateway';
    expect(down).toEqual([
      '🔴 <!here> Shop is down',
      site.url(),
      cause,
      expect.stringMatching(/^Down for \S+ so far, since .* UTC$/),
    ]);
    expect(up).toEqual([
      '✅ <!here> Shop is up again',
      site.url(),
      cause,
      expect.stringMatching(/^Was down for [\d.]+m?s, from /),
    ]);
    expect(chat.messages.flatMap(({ mentions }) => mentions)).toEqual([]);
  });

  test("is told of a batch's end on both engines, and a 429 spends no attempt", async () => {
    const [site, here, there] = await Promise.all([
      serve(),
      serveChat(format, { refusals: 4 }),
      serveChat(format, { refusals: 2 }),
    ]);
    const run = ({ url }) => [
      'run',
      site.url(),
      'ftp://x',
      '--name',
      '<!here> shops',
      '--webhook',
      url,
      '--webhook-format',
      format,
    ];
    await Promise.all([fanfetch(run(here)), cluster.command(run(there))]);
    const queue = (await cluster.connection()).queue(WEBHOOK_QUEUE);
    const job = await until(async () => (await queue.getCompleted()).find(({ data }) => data.url === there.url));
    expect(job.attemptsMade).toBe(1);
    const shown = expect.stringMatching(
      /^⚠️ Batch "<!here> shops" \([\w-]+\) completed\n2 URLs: 1 ok, 1 failed\nCauses: invalid_url 1$/,
    );
    expect([here.messages, there.messages]).toMatchObject([[{ shown }], [{ shown }]]);
  });
});

test('--webhook-format needs a webhook', async () => {
  const ended = await fanfetch(['run', (await serve()).url(), '--webhook-format', 'slack']);
  expect(ended).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('--webhook-format works only with a webhook'),
  });
});
