import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { onTestFinished } from 'vitest';

/** A loopback proxy to a loopback port, whose connections can be made to fail. New ones work unless it is `cut`. */
export async function startProxy(port: number) {
  const links = new Set<{ sockets: Socket[]; deaf: Set<Socket> }>();
  let isCut = false;
  let trap: { text: string; sprung(): void } | undefined;
  const server = createServer({ noDelay: true }, (client) => {
    if (isCut) return void client.destroy();
    const upstream = connect({ port, host: '127.0.0.1', noDelay: true });
    const link = { sockets: [client, upstream], deaf: new Set<Socket>() };
    links.add(link);
    client.on('data', (data) => {
      if (trap === undefined || !data.includes(trap.text)) return;
      link.deaf.add(upstream);
      trap.sprung();
    });
    for (const [from, to] of [link.sockets, link.sockets.toReversed()]) {
      from.on('data', (data) => link.deaf.has(to) || to.write(data));
      from.on('error', () => {});
      from.on('close', () => link.deaf.has(to) || to.destroy());
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const drop = () => {
    for (const { sockets } of links) for (const socket of sockets) socket.destroy();
    links.clear();
  };
  onTestFinished(() => {
    server.close();
    drop();
  });
  return {
    url: `redis://127.0.0.1:${(server.address() as AddressInfo).port}`,
    drop,
    /** Sends new connections to another port, as a DNS name does after a failover. */
    pointAt(other: number) {
      port = other;
    },
    /** Drops every connection, and every new one, until `mend`. */
    cut() {
      isCut = true;
      drop();
    },
    mend() {
      isCut = false;
    },
    /** Swallows the first command that holds this text, and all that its connection sends after it. */
    swallowFrom: (text: string) =>
      new Promise<void>((sprung) => {
        trap = { text, sprung };
      }),
    /** Swallows traffic without closing anything. With `replies`, commands still arrive and run. */
    silence(what: 'everything' | 'replies') {
      for (const { sockets, deaf } of links)
        for (const socket of what === 'replies' ? [sockets[0]] : sockets) deaf.add(socket);
    },
  };
}
