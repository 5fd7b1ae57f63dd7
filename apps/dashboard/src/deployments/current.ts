import type { DeploymentView } from '#plan';
import { api } from '../api/api.js';
import { SETTLED_MS, usePolled } from '../api/polling.js';

/** `undefined` until it is known, and if nothing is deployed. */
export function useCurrentDeployment(): DeploymentView | undefined {
  return usePolled('deployments', api.deployments, () => SETTLED_MS).data?.at(0);
}
