import type { DeploymentView } from '#plan';
import type { RemoteJobs } from '#remote';
import { type Action, type Flags, print } from './perform.js';
import { deploymentTable, plain } from './text.js';

/** A version replaces all the jobs, so one that it lacks stops, with its schedule. */
async function change(client: RemoteJobs, flags: Flags, make: () => Promise<DeploymentView>): Promise<void> {
  const before = (await client.deployments()).at(0)?.jobs ?? [];
  const deployment = await make();
  const { version, file, jobs } = deployment;
  const gone = before.filter((job) => !jobs.includes(job));
  if (gone.length > 0) console.error(`These jobs are no longer registered or scheduled: ${gone.join(', ')}.`);
  const names = jobs.join(', ') || 'none';
  print(flags, deployment, () => plain(`The current version is ${version}, of ${file}. Its jobs: ${names}.`));
}

export const deploy: Action = async (jobs, [file], flags) => {
  const [{ bundleForDeploy }, { pack }] = await Promise.all([import('#jobs/bundles'), import('#runtime/shipping')]);
  const { bundle, archives, warnings } = await bundleForDeploy(file, flags.include);
  for (const warning of warnings) console.error(plain(warning));
  await change(jobs, flags, () => jobs.deploy(bundle, [...archives.keys()], (hash) => pack(archives.get(hash)!, hash)));
};

export const versions: Action = async (jobs, _args, flags) => {
  const deployments = await jobs.deployments();
  print(flags, { deployments }, () => deploymentTable(deployments));
};

export const rollback: Action = async (jobs, [version], flags) => change(jobs, flags, () => jobs.rollBack(version));
