// A name server that answers after a delay. It gives each name an address in 127.0.0.0/8, except those that open with
// "dead". resolver.js DELAY_MS
import { createSocket } from 'node:dgram';
import { crc32 } from 'node:zlib';

const [A, NO_SUCH_NAME] = [1, 3];
/** The name of the question, type A, class IN, a TTL of 300 seconds, and four bytes of data. */
const RECORD = Buffer.from('c00c000100010000012c0004', 'hex');

const socket = createSocket({ type: 'udp4', recvBufferSize: 8 * 2 ** 20 }, (query, { port, address }) => {
  const end = query.indexOf(0, 12) + 5;
  const dead = query.toString('latin1', 13, 17) === 'dead';
  const hash = crc32(query.subarray(12, end - 4));
  const found = !dead && query.readUInt16BE(end - 4) === A;
  const records = found
    ? [RECORD, Buffer.from([127, 1 + (hash % 250), (hash >> 8) & 255, 1 + ((hash >>> 16) % 250)])]
    : [];
  const header = Buffer.from([0x81, 0x80 | (dead ? NO_SUCH_NAME : 0), 0, 1, 0, Number(found), 0, 0, 0, 0]);
  const response = Buffer.concat([query.subarray(0, 2), header, query.subarray(12, end), ...records]);
  setTimeout(() => socket.send(response, port, address), Number(process.argv[2]));
});
socket.bind(53, '127.0.0.1', () => process.send('ready'));
