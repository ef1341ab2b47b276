// The two witnesses that each batch of the chaos run ended once: its webhook, and the services' logs.
import type { BatchStatus } from '@fanfetch/cluster';
import { expect } from 'vitest';
import { until } from '../support/cli.ts';
import { serve } from '../support/server.ts';

/** Takes webhooks, and keeps the body of every delivery by its `webhook-id`. */
export async function startReceiver() {
  const deliveries = new Map<string, string[]>();
  const server = await serve((request, response) => {
    const [id, chunks] = [String(request.headers['webhook-id']), [] as Buffer[]];
    request.on('data', (chunk) => chunks.push(chunk));
    request.on('end', () => {
      deliveries.set(id, [...(deliveries.get(id) ?? []), Buffer.concat(chunks).toString()]);
      response.end();
    });
  });
  return { url: server.url('/hook'), deliveries };
}

/** A webhook is delivered at least once. A batch that had ended twice would have sent two different ones. */
export async function expectOneWebhookEach(batches: BatchStatus[], deliveries: Map<string, string[]>, timeout: number) {
  await until(() => deliveries.size >= batches.length, timeout);
  expect([...deliveries.keys()].sort()).toEqual(batches.map(({ id }) => `${id}-run-1`).sort());
  for (const { id, state, total, ok, failed, endedAt } of batches) {
    const events = [...new Set(deliveries.get(`${id}-run-1`))].map((body) => JSON.parse(body));
    expect(events).toMatchObject([{ timestamp: endedAt, data: { id, state, total, ok, failed } }]);
  }
}

/**
 * No end may be logged twice. A kill or a lost reply can swallow the line, so only the ends after `calmFrom` must have
 * one. Gives how many were logged.
 */
export async function expectOneLogLineEach(batches: BatchStatus[], logs: () => string[], calmFrom: number) {
  const logged = () =>
    logs()
      .flatMap((log) => log.match(/^\{.*"batch ended".*\}$/gm) ?? [])
      .map((line) => JSON.parse(line).batch);
  const endedInCalm = batches.filter(({ endedAt }) => Date.parse(endedAt) > calmFrom).map(({ id }) => id);
  expect(endedInCalm).not.toEqual([]);
  await expect.poll(logged, { timeout: 10_000 }).toEqual(expect.arrayContaining(endedInCalm));
  const ids = logged();
  expect(ids).toEqual([...new Set(ids)]);
  return ids.length;
}
