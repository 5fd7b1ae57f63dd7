import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { realpathSync, statSync } from 'node:fs';
import { chown, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { type Certificate, textOf } from './certificates.js';
import { Child, untilReady } from './child.js';
import { freePort, LOOPBACK } from './free-port.js';
import { scratchFolder } from './leftovers.js';
import { copyPostgres, findPostgres } from './postgres-binaries.js';

/** A Postgres server in a process of ours. Its durability settings are the defaults, so benchmarks are fair. */
export interface LocalPostgres {
  url: string;
  port: number;
  /** Ends every connection and shuts down in good order, or with SIGQUIT as in a crash. The data stays. */
  stop(signal?: 'SIGINT' | 'SIGQUIT'): Promise<void>;
  /** Starts it again, on the same port and data. */
  start(): Promise<void>;
  /** Ends it for good and deletes its data. */
  remove(): Promise<void>;
}

/** Postgres refuses to run as root, so root runs it as `nobody`, whom every system has. */
function unprivilegedUser(): { uid: number; gid: number } | undefined {
  if (process.getuid?.() !== 0) return undefined;
  const id = (flag: string): number => Number(execFileSync('id', [flag, 'nobody'], { encoding: 'utf8' })) | 0;
  return { uid: id('-u'), gid: id('-g') };
}

function anyoneCanEnter(folder: string): boolean {
  const parent = dirname(folder);
  return (statSync(folder).mode & 0o001) !== 0 && (parent === folder || anyoneCanEnter(parent));
}

/** With a certificate, it takes only TLS connections. */
export async function startLocalPostgres(certificate?: Certificate): Promise<LocalPostgres> {
  const build = findPostgres();
  const user = unprivilegedUser();
  const port = await freePort();
  const password = randomBytes(12).toString('hex');
  const folder = scratchFolder('postgres', user && !anyoneCanEnter(realpathSync(tmpdir())) ? '/tmp' : tmpdir());
  let bin: string;
  let server: Child | undefined;

  // SIGQUIT, unlike SIGKILL, lets the server end its back ends and free its shared memory.
  const run = (program: string, args: string[]): Child =>
    new Child(program, join(bin, program), ['-D', 'data', ...args], {
      ...user,
      cwd: folder.path,
      env: { PATH: process.env.PATH, LC_ALL: 'C' },
      orphanSignal: 'SIGQUIT',
    });

  const postgres: LocalPostgres = {
    url: `postgres://millrace:${password}@${LOOPBACK}:${port}/postgres`,
    port,
    async start() {
      const settings = [
        `port=${port}`,
        `listen_addresses=${LOOPBACK}`,
        'unix_socket_directories=',
        'max_connections=200',
        `ssl=${certificate ? 'on' : 'off'}`,
      ];
      if (!server?.running)
        server = run(
          'postgres',
          settings.flatMap((setting) => ['-c', setting]),
        );
      const child = server;
      await untilReady([child], () => child.output().includes('ready to accept connections'));
    },
    async stop(signal = 'SIGINT') {
      await server?.stop(signal);
    },
    async remove() {
      await postgres.stop('SIGQUIT');
      await folder.remove();
    },
  };

  try {
    bin = await copyPostgres(build, folder.path);
    const passwordFile = join(folder.path, 'password');
    await writeFile(passwordFile, password);
    if (user) for (const path of [folder.path, passwordFile]) await chown(path, user.uid, user.gid);
    const options = [
      '--username=millrace',
      '--pwfile=password',
      '--auth=scram-sha-256',
      '--encoding=UTF8',
      '--no-sync',
    ];
    await run('initdb', options).succeeded();
    const tlsFiles = certificate && {
      'server.crt': textOf(certificate.cert),
      'server.key': textOf(certificate.key),
      'pg_hba.conf': `hostssl all all ${LOOPBACK}/32 scram-sha-256\n`,
    };
    for (const [name, text] of Object.entries(tlsFiles ?? {})) {
      const path = join(folder.path, 'data', name);
      await writeFile(path, text, { mode: 0o600 });
      if (user) await chown(path, user.uid, user.gid);
    }
    await postgres.start();
    return postgres;
  } catch (error) {
    await postgres.remove();
    throw error;
  }
}
