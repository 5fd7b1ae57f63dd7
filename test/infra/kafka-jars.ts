import { spawnSync } from 'node:child_process';
import { mavenClassPath } from './maven-jars.js';
import { UnavailableError } from './unavailable.js';

const KAFKA_VERSION = '4.4.0';
const OLDEST_JAVA = 17;

function requireJava(): void {
  const { stderr } = spawnSync('java', ['-version'], { encoding: 'utf8' });
  const version = /version "(\d+)/.exec(stderr ?? '')?.[1];
  if (version === undefined) throw new UnavailableError('java is not on the PATH');
  if (Number(version) < OLDEST_JAVA) throw new UnavailableError(`the java on the PATH is older than ${OLDEST_JAVA}`);
}

/** The class path of a Kafka broker. */
export async function kafkaClassPath(): Promise<string> {
  requireJava();
  return mavenClassPath(`kafka-${KAFKA_VERSION}`, [
    `org.apache.kafka:kafka_2.13:${KAFKA_VERSION}`,
    'org.slf4j:slf4j-simple:1.7.36',
  ]);
}
