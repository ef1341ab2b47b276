import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { onTestFinished } from 'vitest';

const A = 1;
const RESPONSE_CODES: Record<string, number> = { missing: 3, failing: 2, refused: 5 };

/** An IPv4 address, `::1`, or one of `missing`, `failing`, `refused`, `empty` (no such record) and `silent`. */
export type Zone = (name: string, family: 4 | 6) => string | Promise<string>;

/** A DNS server on loopback. `asked` lists the names whose IPv4 address was asked for. */
export async function serveNames(zone: Zone, { address = '127.0.0.1', port = 0 } = {}) {
  const asked: string[] = [];
  let open = true;
  const socket = createSocket('udp4', async (query, client) => {
    const labels: string[] = [];
    let at = 12;
    for (; query[at] !== 0; at += query.readUInt8(at) + 1) {
      labels.push(query.toString('latin1', at + 1, at + 1 + query.readUInt8(at)));
    }
    const name = labels.join('.').toLowerCase();
    const family = query.readUInt16BE(at + 1) === A ? 4 : 6;
    if (family === 4) asked.push(name);
    const answer = await zone(name, family);
    if (answer === 'silent' || !open) return;

    const records = recordsOf(answer, family);
    const header = Buffer.from([0x81, 0x80 | (RESPONSE_CODES[answer] ?? 0), 0, 1, 0, records.length, 0, 0, 0, 0]);
    const response = Buffer.concat([query.subarray(0, 2), header, query.subarray(12, at + 5), ...records]);
    socket.send(response, client.port, client.address);
  });
  await once(socket.bind(port, address), 'listening');
  onTestFinished(() => {
    open = false;
    socket.close();
  });
  return { port: socket.address().port, asked };
}

/** Each record has the name of the question, class IN and a TTL of 60 seconds. */
function recordsOf(answer: string, family: 4 | 6): Buffer[] {
  if (family === 6) return answer === '::1' ? [Buffer.from(`c00c001c00010000003c0010${'0'.repeat(31)}1`, 'hex')] : [];
  if (!/^\d/.test(answer)) return [];
  return [Buffer.concat([Buffer.from('c00c000100010000003c0004', 'hex'), Buffer.from(answer.split('.').map(Number))])];
}
