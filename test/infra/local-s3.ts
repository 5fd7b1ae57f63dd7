import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Child, untilReady } from './child.js';
import { freePort, LOOPBACK } from './free-port.js';
import { CACHE } from './maven-jars.js';

const VERSION = '5.2.7';

async function installMoto(): Promise<string> {
  const folder = join(CACHE, `moto-${VERSION}`);
  const [python, done] = [join(folder, 'bin', 'python'), join(folder, 'installed')];
  if (existsSync(done)) return python;
  console.error(`Installing moto ${VERSION} with pip, into ${folder}`);
  rmSync(folder, { recursive: true, force: true });
  await new Child('venv', 'python3', ['-m', 'venv', folder]).succeeded();
  const packages = [`moto[s3]==${VERSION}`, 'flask', 'flask-cors'];
  await new Child('pip', python, ['-m', 'pip', 'install', '--quiet', '--no-compile', ...packages]).succeeded();
  writeFileSync(done, '');
  return python;
}

/** moto's S3 server, which keeps its objects in memory. */
export async function startS3(): Promise<{ endpoint: string; stop(): Promise<void> }> {
  const [python, port] = [await installMoto(), await freePort()];
  const env = { ...process.env, AWS_EC2_METADATA_DISABLED: 'true' };
  const moto = new Child('moto', python, ['-m', 'moto.server', '-H', LOOPBACK, '-p', String(port)], { env });
  await untilReady([moto], () => moto.output().includes('Running on'));
  return { endpoint: `http://${LOOPBACK}:${port}`, stop: () => moto.stop('SIGKILL') };
}
