import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { mkdir, rename, writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { Child } from './child.js';
import { scratchFolder } from './leftovers.js';
import { UnavailableError } from './unavailable.js';

/** For what is fetched or made once for each user, and shared by checkouts. */
export const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'millrace');

const COPY_DEPENDENCIES = 'org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies';

function pomOf(artifacts: string[]): string {
  const dependencies = artifacts.map((artifact) => {
    const [group, id, version] = artifact.split(':');
    return `<dependency><groupId>${group}</groupId><artifactId>${id}</artifactId><version>${version}</version></dependency>`;
  });
  return `<project xmlns="http://maven.apache.org/POM/4.0.0">
    <modelVersion>4.0.0</modelVersion>
    <groupId>millrace</groupId>
    <artifactId>jars</artifactId>
    <version>1</version>
    <dependencies>${dependencies.join('')}</dependencies>
  </project>`;
}

/** The class path of `group:id:version` artifacts and all that they need, kept in the cache under `name`. */
export async function mavenClassPath(name: string, artifacts: string[]): Promise<string> {
  const jars = join(CACHE, name);
  if (!existsSync(jars)) await fetchJars(artifacts, jars);
  return join(jars, '*');
}

async function fetchJars(artifacts: string[], jars: string): Promise<void> {
  if (spawnSync('mvn', ['--version']).status !== 0) throw new UnavailableError('mvn is not on the PATH');
  console.error(`Fetching ${artifacts[0]} with Maven, into ${jars}`);
  await mkdir(CACHE, { recursive: true });
  const work = scratchFolder('maven', CACHE);
  try {
    await writeFile(join(work.path, 'pom.xml'), pomOf(artifacts));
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
