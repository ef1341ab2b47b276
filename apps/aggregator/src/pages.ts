import { basename, dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import fastifyStatic from '@fastify/static';
import type { FastifyInstance } from 'fastify';

/** The dashboard's Content-Security-Policy. It requires Trusted Types, so the browser refuses to parse text as HTML. */
const POLICY = [
  "default-src 'none'",
  ...['script', 'style', 'img', 'connect'].map((kind) => `${kind}-src 'self'`),
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
].join('; ');

/** Serves the dashboard. It is static files that call the API, so it still loads during a Redis outage and reports it. */
export async function mountPages(server: FastifyInstance): Promise<void> {
  const root = fileURLToPath(new URL('./dashboard', import.meta.url));
  await server.register(fastifyStatic, { root, prefix: '/assets/', index: false });
  server.get('/assets/vendor/markdown-it.js', (_request, reply) => {
    const file = fileURLToPath(import.meta.resolve('markdown-it/browser'));
    return reply.sendFile(basename(file), dirname(file));
  });
  server.get('/', (_request, reply) => reply.header('content-security-policy', POLICY).sendFile('index.html'));
}
