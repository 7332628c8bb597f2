import { randomUUID } from 'node:crypto';
import { findPostgres, startPostgres } from '../../dist/bench/servers/postgres-launcher.js';

const IMAGE = 'postgres:15';
const PORT = 5432;

/** Testcontainers is no dependency, since installing it runs a compiler. */
async function startContainer(password) {
  const { GenericContainer, Wait } = await import('testcontainers');
  const container = await new GenericContainer(IMAGE)
    .withEnvironment({
      POSTGRES_PASSWORD: password,
      POSTGRES_INITDB_ARGS: '--locale=C --encoding=UTF8',
    })
    .withCommand(['postgres', '-c', 'TimeZone=UTC', '-c', 'fsync=off'])
    .withExposedPorts(PORT)
    // The image starts the server once to set it up, and again to serve.
    .withWaitStrategy(Wait.forLogMessage(/ready to accept connections/, 2))
    .start();
  const [host, port] = [container.getHost(), container.getMappedPort(PORT)];
  return {
    address: { host, port, user: 'postgres', database: 'postgres', password },
    stop: () => container.stop(),
  };
}

/** PostgreSQL 15 in the C locale and UTC: the installed binaries, or else a Docker container. */
export async function startReferencePostgres() {
  if (findPostgres() !== undefined) {
    const postgres = await startPostgres({ fsync: 'off' });
    if (postgres.version.startsWith('15.')) return postgres;
    await postgres.stop();
  }
  return startContainer(randomUUID()).catch((cause) => {
    throw new Error(
      'Install PostgreSQL 15, or start Docker and run: npm install --no-save testcontainers@11',
      { cause },
    );
  });
}
