// The origin where nginx is absent, or where answers must come late: origin.js FOLDER HOSTS LATENCY_MS
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';

const [folder, hosts, latencyMs] = process.argv.slice(2);
const paths = readdirSync(folder, { recursive: true }).filter((path) => path.includes('/'));
const pages = new Map(paths.map((path) => [`/${path}`, readFileSync(`${folder}/${path}`)]));

function answer(request, response) {
  const isFile = request.url.startsWith('/files/');
  const page = pages.get(isFile ? '/files/0' : request.url.split('?')[0]);
  const type = isFile ? 'application/octet-stream' : 'text/html; charset=utf-8';
  const headers = { 'content-type': type, 'content-length': page?.length ?? 0 };
  if (request.url.startsWith('/gzip/')) headers['content-encoding'] = 'gzip';
  response.writeHead(page ? 200 : 404, headers).end(page);
}

const handler = latencyMs === '0' ? answer : (...exchange) => setTimeout(answer, Number(latencyMs), ...exchange);
const servers = Array.from({ length: Number(hosts) }, () => createServer(handler).listen(0, '127.0.0.1'));
await Promise.all(servers.map((server) => once(server, 'listening')));
process.send(servers.map((server) => server.address().port));
