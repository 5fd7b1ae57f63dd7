import { existsSync } from 'node:fs';
import { mkdir, rename, writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { Child } from '../infra/child.js';
import { scratchFolder } from '../infra/leftovers.js';

export const SPARK_VERSION = '4.3.0';
const COPY_DEPENDENCIES = 'org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies';

const POM = `<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>millrace</groupId>
  <artifactId>test-spark</artifactId>
  <version>1</version>
  <dependencies>
    <dependency>
      <groupId>org.apache.spark</groupId>
      <artifactId>spark-core_2.13</artifactId>
      <version>${SPARK_VERSION}</version>
    </dependency>
  </dependencies>
</project>
`;

/** The class path of Spark. Maven fetches the jars once for each user, into a cache that checkouts share. */
export async function sparkClassPath(): Promise<string> {
  const cache = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'millrace');
  const jars = join(cache, `spark-${SPARK_VERSION}`);
  if (!existsSync(jars)) await fetchJars(cache, jars);
  return join(jars, '*');
}

async function fetchJars(cache: string, jars: string): Promise<void> {
  console.error(`Fetching Apache Spark ${SPARK_VERSION} with Maven, into ${jars}`);
  await mkdir(cache, { recursive: true });
  const work = scratchFolder('maven', cache);
  try {
    await writeFile(join(work.path, 'pom.xml'), POM);
    const args = ['-B', '-q', COPY_DEPENDENCIES, '-DoutputDirectory=jars'];
    await new Child('mvn', 'mvn', args, { cwd: work.path }).succeeded();
    // The folder appears whole or not at all. If another process got there first, its copy is as good.
    await rename(join(work.path, 'jars'), jars).catch((error: unknown) => {
      if (!existsSync(jars)) throw error;
    });
  } finally {
    await work.remove();
  }
}
