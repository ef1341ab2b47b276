// A real S3 server for `npm run test:s3`: one Ceph monitor, one OSD that keeps its data in memory, and the gateway.

import { type ChildProcess, execFile, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { promisify } from 'node:util';
import type { TestProject } from 'vitest/node';

export interface Ceph {
  endpoint: string;
  accessKeyId: string;
  secretAccessKey: string;
}

declare module 'vitest' {
  interface ProvidedContext {
    ceph: Ceph;
  }
}

const START_MS = 120_000;

/** The suite's global setup. Tests get a bucket from `bucketForTest`. */
export default async function setup(project: TestProject) {
  const { stop, ...ceph } = await startCeph();
  project.provide('ceph', ceph);
  return stop;
}

export async function startCeph(): Promise<Ceph & { stop(): Promise<void> }> {
  const folder = mkdtempSync(join(tmpdir(), 'fanfetch-ceph-'));
  const [monitorPort, gatewayPort] = await freePorts(2);
  const [clusterId, osdId] = [randomUUID(), randomUUID()];
  const ceph = { endpoint: `http://127.0.0.1:${gatewayPort}`, accessKeyId: 'tester', secretAccessKey: randomUUID() };
  const env = { ...process.env, CEPH_CONF: join(folder, 'ceph.conf'), CEPH_ARGS: '' };
  writeFileSync(env.CEPH_CONF, configuration(folder, clusterId, monitorPort, gatewayPort));
  for (const name of ['mon.a', 'osd.0']) mkdirSync(join(folder, name));

  const failed = new AbortController();
  const deadline = setTimeout(() => failed.abort(new Error(`it was not ready in ${START_MS / 1000} s`)), START_MS);
  const run = (program: string, ...args: string[]) =>
    promisify(execFile)(program, args, { env, signal: failed.signal, killSignal: 'SIGKILL' });
  const daemons: ChildProcess[] = [];
  const daemon = (program: string, name: string, ...args: string[]) => {
    // setpriv has the kernel kill the daemon if this process dies without stopping it.
    const command = ['--pdeathsig', 'KILL', program, '--foreground', '--name', name, ...args];
    const child = spawn('setpriv', command, { env, stdio: 'ignore' });
    child.on('error', (error) => failed.abort(error));
    child.on('exit', (code) => failed.abort(new Error(`${program} ended with ${code}:\n${logTail(folder, name)}`)));
    daemons.push(child);
  };
  const stop = async () => {
    await Promise.all(daemons.map((child) => child.kill('SIGKILL') && once(child, 'exit')));
    rmSync(folder, { recursive: true, force: true });
  };

  try {
    const [map, monitor] = [join(folder, 'monmap'), `v2:127.0.0.1:${monitorPort}`];
    await run('monmaptool', '--create', '--fsid', clusterId, '--addv', 'a', `[${monitor}]`, map);
    await run('ceph-mon', '--name', 'mon.a', '--mkfs', '--monmap', map);
    daemon('ceph-mon', 'mon.a', '--public-addr', monitor);
    await run('ceph', 'osd', 'new', osdId);
    await run('ceph-osd', '--name', 'osd.0', '--mkfs', '--osd-uuid', osdId);
    daemon('ceph-osd', 'osd.0');
    const user = ['--uid=tester', '--display-name=tester', '--max-buckets=0'];
    const keys = [`--access-key=${ceph.accessKeyId}`, `--secret-key=${ceph.secretAccessKey}`];
    await run('radosgw-admin', 'user', 'create', ...user, ...keys);
    // With these a test can set a bucket's quota, through the gateway's admin API.
    await run('radosgw-admin', 'caps', 'add', '--uid=tester', '--caps=buckets=*;users=*');
    daemon('radosgw', 'client.gateway');
    while (!(await answers(ceph.endpoint, failed.signal))) await delay(100, undefined, { signal: failed.signal });
    return { ...ceph, stop };
  } catch (thrown) {
    const cause = failed.signal.reason ?? thrown;
    await stop();
    const remedy = cause.code === 'ENOENT' ? '; install the packages ceph-mon, ceph-osd and radosgw' : '';
    throw new Error(`Ceph did not start: ${cause.message}${remedy}`, { cause });
  } finally {
    clearTimeout(deadline);
  }
}

function configuration(folder: string, clusterId: string, monitorPort: number, gatewayPort: number) {
  const loopbackOnly = {
    mon_host: `v2:127.0.0.1:${monitorPort}`,
    public_addr: '127.0.0.1',
    cluster_addr: '127.0.0.1',
    rgw_frontends: `beast endpoint=127.0.0.1:${gatewayPort} tcp_nodelay=1`,
  };
  const withoutKeyrings = {
    ...Object.fromEntries(['client', 'service', 'cluster'].map((peer) => [`auth_${peer}_required`, 'none'])),
    ms_mon_client_mode: 'crc',
  };
  const files = {
    ...Object.fromEntries(['mon_data', 'osd_data', 'rgw_data'].map((name) => [name, join(folder, '$name')])),
    run_dir: folder,
    crash_dir: folder,
    log_file: join(folder, '$name.log'),
    mon_cluster_log_to_file: false,
    admin_socket: '',
    mon_data_avail_crit: 0,
  };
  const oneCopyInMemory = {
    osd_objectstore: 'memstore',
    memstore_device_bytes: 8 * 2 ** 30,
    osd_crush_chooseleaf_type: 0,
    osd_pool_default_size: 1,
    osd_pool_default_pg_num: 1,
    osd_pool_default_pgp_num: 1,
    rgw_override_bucket_index_max_shards: 1,
  };
  // The monitor otherwise waits a second before each change to its maps, of which the start makes a dozen.
  const quickStart = { paxos_propose_interval: 0.02, paxos_min_wait: 0.01 };
  const settings = {
    fsid: clusterId,
    ...loopbackOnly,
    ...withoutKeyrings,
    ...files,
    ...oneCopyInMemory,
    ...quickStart,
  };
  return ['[global]', ...Object.entries(settings).map(([name, value]) => `${name} = ${value}`), ''].join('\n');
}

async function freePorts(count: number) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => (server.address() as AddressInfo).port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

function answers(url: string, signal: AbortSignal) {
  return fetch(url, { method: 'HEAD', signal }).then(
    ({ ok }) => ok,
    () => false,
  );
}

function logTail(folder: string, name: string) {
  try {
    return readFileSync(join(folder, `${name}.log`), 'utf8').slice(-2000);
  } catch {
    return 'it wrote no log';
  }
}
