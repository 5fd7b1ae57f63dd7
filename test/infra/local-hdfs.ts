import { fileURLToPath } from 'node:url';
import { Child, untilReady } from './child.js';
import { freePort, LOOPBACK } from './free-port.js';
import { scratchFolder } from './leftovers.js';
import { mavenClassPath } from './maven-jars.js';

const VERSION = '3.4.2';
const SOURCE = fileURLToPath(new URL('MiniHdfs.java', import.meta.url));

/** A real NameNode and DataNode, from Hadoop's own jars. */
export async function startHdfs(): Promise<{ httpUrl: string; stop(): Promise<void> }> {
  const classPath = await mavenClassPath(`hadoop-${VERSION}`, [
    ...['api', 'runtime', 'minicluster'].map((part) => `org.apache.hadoop:hadoop-client-${part}:${VERSION}`),
    'junit:junit:4.13.2',
    'jakarta.xml.bind:jakarta.xml.bind-api:2.3.3',
  ]);
  const [folder, port] = [scratchFolder('hdfs'), await freePort()];
  const flags = ['-Xmx512m', '-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', `-Djava.io.tmpdir=${folder.path}`];
  const args = [...flags, '-cp', classPath, SOURCE, folder.path, String(port)];
  const java = new Child('HDFS', 'java', args, { cwd: folder.path });
  const stop = () => java.stop('SIGKILL').then(folder.remove);
  await untilReady([java], () => java.output().includes('HDFS is up.')).catch(async (error) => {
    await stop();
    throw error;
  });
  return { httpUrl: `http://${LOOPBACK}:${port}`, stop };
}
