// The least that Node can do for an HTTPS URL: a checked handshake and one request, with no look-up and nothing parsed.
// bare-tls.js LIST CONCURRENCY
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect, createSecureContext } from 'node:tls';

const [list, concurrency] = process.argv.slice(2);
const urls = readFileSync(list, 'utf8').trim().split('\n').values();
const secureContext = createSecureContext();

async function work() {
  for (const url of urls) {
    const { hostname, pathname } = new URL(url);
    const socket = connect({ host: '127.0.0.1', port: 443, servername: hostname, secureContext });
    socket.write(`GET ${pathname} HTTP/1.1\r\nhost: ${hostname}\r\naccept-encoding: gzip\r\nconnection: close\r\n\r\n`);
    await once(socket.resume(), 'close');
  }
}

await Promise.all(Array.from({ length: Number(concurrency) }, work));
