import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { mkdir, rename, writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { Child } from './child.js';
import { scratchFolder } from './leftovers.js';
import { UnavailableError } from './unavailable.js';

export const KAFKA_VERSION = '4.4.0';
const OLDEST_JAVA = 17;
const COPY_DEPENDENCIES = 'org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies';

const POM = `<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>millrace</groupId>
  <artifactId>test-broker</artifactId>
  <version>1</version>
  <dependencies>
    <dependency>
      <groupId>org.apache.kafka</groupId>
      <artifactId>kafka_2.13</artifactId>
      <version>${KAFKA_VERSION}</version>
    </dependency>
    <dependency>
      <groupId>org.slf4j</groupId>
      <artifactId>slf4j-simple</artifactId>
      <version>1.7.36</version>
    </dependency>
  </dependencies>
</project>
`;

function requireJava(): void {
  const { stderr } = spawnSync('java', ['-version'], { encoding: 'utf8' });
  const version = /version "(\d+)/.exec(stderr ?? '')?.[1];
  if (version === undefined) throw new UnavailableError('java is not on the PATH');
  if (Number(version) < OLDEST_JAVA) throw new UnavailableError(`the java on the PATH is older than ${OLDEST_JAVA}`);
}

/** The class path of a Kafka broker. Maven fetches the jars once for each user, into a cache that checkouts share. */
export async function kafkaClassPath(): Promise<string> {
  requireJava();
  const cache = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'millrace');
  const jars = join(cache, `kafka-${KAFKA_VERSION}`);
  if (!existsSync(jars)) await fetchJars(cache, jars);
  return join(jars, '*');
}

async function fetchJars(cache: string, jars: string): Promise<void> {
  if (spawnSync('mvn', ['--version']).status !== 0) throw new UnavailableError('mvn is not on the PATH');
  console.error(`Fetching Apache Kafka ${KAFKA_VERSION} with Maven, into ${jars}`);
  await mkdir(cache, { recursive: true });
  const work = scratchFolder('maven', cache);
  try {
    await writeFile(join(work.path, 'pom.xml'), POM);
    const maven = new Child('mvn', 'mvn', ['-B', '-q', COPY_DEPENDENCIES, '-DoutputDirectory=jars'], {
      cwd: work.path,
    });
    await maven.succeeded().catch((error: Error) => {
      throw new UnavailableError(error.message);
    });
    // The folder appears whole or not at all. If another process got there first, its copy is as good.
    await rename(join(work.path, 'jars'), jars).catch((error: unknown) => {
      if (!existsSync(jars)) throw error;
    });
  } finally {
    await work.remove();
  }
}
