import { existsSync } from 'node:fs';
import { homedir, userInfo } from 'node:os';
import { join } from 'node:path';
import { DURABLE_SETTINGS } from '@fanfetch/redis-server';

const IMAGE = 'redis:7-alpine';

/** Whether containers can run here. It looks for signs of an engine first, since testcontainers takes a second to load. */
export async function hasContainerRuntime() {
  const hints = [
    '/var/run/docker.sock',
    join(process.env.XDG_RUNTIME_DIR ?? '/run', 'docker.sock'),
    ...['.docker/run/docker.sock', '.docker/desktop/docker.sock', '.testcontainers.properties'].map((path) =>
      join(homedir(), path),
    ),
  ];
  if (!process.env.DOCKER_HOST && !hints.some((path) => existsSync(path))) return false;
  const { getContainerRuntimeClient } = await import('testcontainers');
  return getContainerRuntimeClient().then(
    () => true,
    () => false,
  );
}

/** Like `startRedisServer`. The data lies in `folder`, so the next container on it carries on where this one ended. */
export async function startRedisContainer({ folder, port, args }: { folder: string; port: number; args: string[] }) {
  const { GenericContainer, Wait } = await import('testcontainers');
  class LoopbackContainer extends GenericContainer {
    protected override async beforeContainerCreated() {
      this.hostConfig.PortBindings = { '6379/tcp': [{ HostIp: '127.0.0.1', HostPort: String(port) }] };
    }
  }
  const { uid, gid } = userInfo();
  const flags = Object.entries(DURABLE_SETTINGS).flatMap(([name, value]) => [`--${name}`, value]);
  const container = await new LoopbackContainer(IMAGE)
    .withExposedPorts({ container: 6379, host: port })
    .withBindMounts([{ source: folder, target: '/data' }])
    .withUser(uid < 0 ? 'redis' : `${uid}:${gid}`)
    .withCommand(['redis-server', ...flags, ...args])
    .withWaitStrategy(Wait.forLogMessage(/Ready to accept connections/))
    .start();
  return {
    pid: undefined,
    async stop(signal: NodeJS.Signals = 'SIGTERM') {
      await container.stop({ timeout: signal === 'SIGKILL' ? 0 : 10_000 });
    },
  };
}
