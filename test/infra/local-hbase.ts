import { writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { Child, untilReady } from './child.js';
import { freePort, LOOPBACK } from './free-port.js';
import { scratchFolder } from './leftovers.js';
import { mavenClassPath } from './maven-jars.js';

const VERSION = '2.6.4';
const SOURCE = fileURLToPath(new URL('MiniHBase.java', import.meta.url));
const OPENED = ['java.nio', 'sun.nio.ch', 'java.lang', 'java.lang.reflect', 'java.util', 'jdk.internal.misc'];

const LOGGING = `log4j.rootLogger=WARN,out
log4j.appender.out=org.apache.log4j.ConsoleAppender
log4j.appender.out.layout=org.apache.log4j.SimpleLayout`;

export interface LocalHBase {
  /** The active master, and then its standby. */
  masters: string[];
  /** Where `MiniHBase.java` takes orders. */
  ordersUrl: string;
  /** The second region server, which has a process of its own so that it can be killed. */
  away: Child;
  stop(): Promise<void>;
}

function settingsOf(folder: string, zooKeeperPort: number): Record<string, unknown> {
  return {
    'hbase.rootdir': pathToFileURL(join(folder, 'root')).href,
    'hbase.tmp.dir': folder,
    'hbase.cluster.distributed': true,
    // Without Hadoop's checksums, what is written to a log survives its process.
    'fs.file.impl': 'org.apache.hadoop.fs.RawLocalFileSystem',
    'hbase.unsafe.stream.capability.enforce': false,
    'hbase.wal.provider': 'filesystem',

    'hbase.zookeeper.quorum': LOOPBACK,
    'hbase.zookeeper.property.clientPort': zooKeeperPort,
    'hbase.master.hostname': 'localhost',
    'hbase.master.ipc.address': LOOPBACK,
    'hbase.master.info.port': -1,
    'hbase.unsafe.regionserver.hostname': 'localhost',
    'hbase.regionserver.ipc.address': LOOPBACK,
    'hbase.regionserver.port': 0,
    'hbase.regionserver.info.port': -1,

    // A scanner's lease is short, and answers are cut off early, so that small tests meet partial rows and heartbeats.
    'hbase.client.scanner.timeout.period': 3000,
    'hbase.server.thread.wakefrequency': 200,
    'hbase.server.scanner.max.result.size': 256 * 1024,

    // Regions move only when a test says so, and then with no pause.
    'hbase.master.event.waiting.time': 20,
    'hbase.balancer.period': 3_600_000,
    'hbase.client.pause': 20,
    'hbase.client.retries.number': 40,
    'hbase.master.wait.on.regionservers.mintostart': 1,
    'hbase.master.wait.on.regionservers.timeout': 100,
    'hbase.master.wait.on.regionservers.interval': 100,
    'hbase.procedure.remote.dispatcher.delay.msec': 10,
    'hbase.assignment.dispatch.wait.msec': 10,
    'hbase.regionserver.msginterval': 200,
  };
}

/** A real cluster of two masters and two region servers, from HBase's own jars. */
export async function startHBase(): Promise<LocalHBase> {
  const jars = await mavenClassPath(`hbase-${VERSION}`, [`org.apache.hbase:hbase-server:${VERSION}-hadoop3`]);
  const folder = scratchFolder('hbase');
  const [zooKeeper, orders, ...masters] = await Promise.all([freePort(), freePort(), freePort(), freePort()]);
  const properties = Object.entries(settingsOf(folder.path, zooKeeper)).map(
    ([name, value]) => `<property><name>${name}</name><value>${value}</value></property>`,
  );
  writeFileSync(join(folder.path, 'hbase-site.xml'), `<configuration>${properties.join('\n')}</configuration>`);
  writeFileSync(join(folder.path, 'log4j.properties'), LOGGING);
  const flags = [
    ...['-Xmx1g', '-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', '-Djava.net.preferIPv4Stack=true'],
    ...OPENED.map((name) => `--add-opens=java.base/${name}=ALL-UNNAMED`),
    ...[`-Djava.io.tmpdir=${folder.path}`, '-cp', [folder.path, jars].join(delimiter)],
  ];
  const children: Child[] = [];
  const java = (id: string, ...args: unknown[]): Child =>
    children[children.push(new Child(id, 'java', [...flags, ...args.map(String)], { cwd: folder.path })) - 1];
  const stop = () => Promise.all(children.map((child) => child.stop('SIGKILL'))).then(folder.remove);
  try {
    const main = java('HBase', SOURCE, orders, ...masters);
    await untilReady(children, () => main.output().includes('ZooKeeper is up.'));
    const away = java('A region server', 'org.apache.hadoop.hbase.regionserver.HRegionServer', 'start');
    await untilReady(children, () => main.output().includes('HBase is up.'));
    return {
      masters: masters.map((port) => `${LOOPBACK}:${port}`),
      ordersUrl: `http://${LOOPBACK}:${orders}`,
      away,
      stop,
    };
  } catch (error) {
    await stop();
    throw error;
  }
}
