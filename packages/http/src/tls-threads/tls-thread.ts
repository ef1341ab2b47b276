// A thread that holds TLS connections for the main thread, and relays their plain bytes. It imports nothing of core,
// which would slow its start.
import type { Socket } from 'node:net';
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { connectTcp } from '../tcp.ts';
import { TlsClient } from '../tls-client.ts';
import { type Destination, type Failure, type Order, Outbox, type Report, WINDOW_BYTES } from './messages.ts';
import { adoptSettings } from './settings.ts';

interface Connection {
  socket: Socket;
  unacknowledged: number;
}

adoptSettings(workerData);
const port = parentPort as MessagePort;
const outbox = new Outbox<Report>(port);
const tls = new TlsClient();
const connections = new Map<number, Connection>();

port.on('message', (orders: Order[]) => {
  for (const order of orders) {
    try {
      carryOut(order);
    } catch (thrown) {
      fail(order.id, thrown, false);
    }
  }
});
// An empty list tells the main thread that this one has loaded.
port.postMessage([]);

function carryOut(order: Order): void {
  const { id } = order;
  const connection = connections.get(id);
  if (order.kind === 'ping') outbox.send(order);
  else if (order.kind === 'open') open(id, order.destination);
  else if (order.kind === 'write') connection?.socket.write(order.bytes);
  else if (order.kind === 'close') close(id);
  else if (connection !== undefined) {
    connection.unacknowledged -= order.count;
    if (connection.unacknowledged < WINDOW_BYTES) connection.socket.resume();
  }
}

function open(id: number, { origin, addresses, trust, fresh }: Destination): void {
  const url = new URL(origin);
  const plain = connectTcp(url, addresses);
  const connection = { socket: plain, unacknowledged: 0 };
  connections.set(id, connection);
  plain.on('error', (error) => fail(id, error, connection.socket !== plain));
  plain.once('connect', () => {
    try {
      connection.socket = tls.start(plain, url, trust, fresh);
      relay(id, connection);
    } catch (thrown) {
      fail(id, thrown, true);
    }
  });
}

function relay(id: number, connection: Connection): void {
  const { socket } = connection;
  socket.on('error', (error) => fail(id, error, true));
  socket.once('secureConnect', () => {
    outbox.send({ id, kind: 'secure', certificateExpiresAt: tls.expiryOf(socket) });
    socket.on('end', () => outbox.send({ id, kind: 'end' }));
    socket.on('data', (chunk: Buffer) => {
      connection.unacknowledged += chunk.length;
      if (connection.unacknowledged >= WINDOW_BYTES) socket.pause();
      outbox.send({
        id,
        kind: 'data',
        bytes: chunk.length === chunk.buffer.byteLength ? chunk : new Uint8Array(chunk),
      });
    });
  });
}

function fail(id: number, thrown: unknown, connected: boolean): void {
  if (!close(id)) return;
  const { message, code, reason, cert } = thrown as Failure;
  const failure = { message, code, reason, cert: cert && { subjectaltname: cert.subjectaltname }, connected };
  outbox.send({ id, kind: 'failure', failure });
}

/** Gives false if the connection was closed before. */
function close(id: number): boolean {
  connections.get(id)?.socket.destroy();
  return connections.delete(id);
}
