import { createBullBoard } from '@bull-board/api';
import { BullMQAdapter } from '@bull-board/api/bullMQAdapter';
import { FastifyAdapter } from '@bull-board/fastify';
import { type Cluster, SCHEDULE_QUEUE, URL_QUEUES, WEBHOOK_QUEUE, type WebhookJob } from '@fanfetch/cluster';
import type { FastifyInstance } from 'fastify';

const PATH = '/queues';
/** The content security policy allows inline styles, which Bull Board's page and components use. */
const POLICY =
  "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; base-uri 'self'; frame-ancestors 'none'";
/** Links to other origins are removed from Bull Board's page, which would load a font from Google. */
const OUTSIDE_LINK = /<link [^>]*href="https?:[^>]*>/g;

export async function mountBullBoard(server: FastifyInstance, cluster: Cluster): Promise<void> {
  const webhooks = new BullMQAdapter(cluster.queue(WEBHOOK_QUEUE));
  webhooks.setFormatter('data', ({ id, url, event }: Partial<WebhookJob>) => ({
    id,
    to: URL.parse(url ?? '')?.origin,
    event,
  }));
  const queues = [
    ...URL_QUEUES.map((name) => new BullMQAdapter(cluster.queue(name))),
    webhooks,
    new BullMQAdapter(cluster.queue(SCHEDULE_QUEUE), { readOnlyMode: true }),
  ];
  // BullMQ's client gives only a version for INFO, and Bull Board shows the server's memory and clients.
  for (const queue of queues) queue.getRedisInfo = () => cluster.redis.info();
  const serverAdapter = new FastifyAdapter().setBasePath(PATH);
  const uiConfig = { boardTitle: 'fanfetch', hideDocsLink: true, miscLinks: [{ text: 'Batches', url: '/' }] };
  createBullBoard({ queues, serverAdapter, options: { uiConfig } });

  server.addHook('onSend', async (_request, reply, payload) => {
    reply.header('content-security-policy', POLICY);
    const isPage = typeof payload === 'string' && String(reply.getHeader('content-type')).startsWith('text/html');
    return isPage ? payload.replace(OUTSIDE_LINK, '') : payload;
  });
  await server.register(serverAdapter.registerPlugin(), { prefix: PATH });
}
