import type { DeploymentView } from '#plan';
import { type Action, type Flags, print } from './perform.js';
import { deploymentTable, plain } from './text.js';

function announce(flags: Flags, deployment: DeploymentView): void {
  const { version, file, jobs } = deployment;
  print(flags, deployment, () =>
    plain(`The current version is ${version}, of ${file}. Its jobs: ${jobs.join(', ') || 'none'}.`),
  );
}

export const deploy: Action = async (jobs, [file], flags) => {
  const [{ bundleForDeploy }, { pack }] = await Promise.all([import('#jobs/bundles'), import('#runtime/shipping')]);
  const { bundle, archives, warnings } = await bundleForDeploy(file, flags.include);
  for (const warning of warnings) console.error(plain(warning));
  announce(flags, await jobs.deploy(bundle, [...archives.keys()], (hash) => pack(archives.get(hash)!, hash)));
};

export const versions: Action = async (jobs, _args, flags) => {
  const deployments = await jobs.deployments();
  print(flags, { deployments }, () => deploymentTable(deployments));
};

export const rollback: Action = async (jobs, [version], flags) => announce(flags, await jobs.rollBack(version));
