/** Every kernel, by the name that plans use. A name, once released, keeps its meaning. */
import { MillraceError } from '#plan';
import { isStepKind, type StepKind } from '../pipeline/fuse.js';
import type { Partitioning } from '../shuffle/partitioning.js';
import type { EnvironmentStep } from '../task/environment.js';
import * as actions from './actions.js';
import * as groups from './groups.js';
import type { Declared, Kernel, NoArgs, Results } from './kernel.js';
import * as keyed from './keyed.js';
import * as partitions from './partitions.js';
import * as sources from './sources.js';

const common = { ...actions, ...groups, ...keyed, ...partitions, ...sources };

/** Loaded when first needed, so that a thread starts sooner. */
const rare = [
  () => import('./formats.js'),
  () => import('./sampling.js'),
  () => import('./numbers.js'),
  () => import('./map-async.js'),
  () => import('./pipe.js'),
  () => import('./looking.js'),
] as const;

type Intersection<Union> = (Union extends unknown ? (member: Union) => void : never) extends (all: infer All) => void
  ? All
  : never;
type Kernels = typeof common & Intersection<Awaited<ReturnType<(typeof rare)[number]>>>;

/** What the pipeline runs itself, with no kernel function. */
interface BuiltIn
  extends
    Record<Exclude<StepKind, Reshaping | 'pairs'>, Kernel<{ fn: (row: never) => unknown }>>,
    Record<Reshaping | 'concat' | 'checkpoint' | 'broadcast', Kernel<NoArgs>> {
  pairs: (args: NoArgs) => Results<[key: unknown, value: unknown]>;
  environment: Kernel<EnvironmentStep>;
  shuffle: Kernel<Partitioning>;
}
type Reshaping = 'asKeys' | 'keys' | 'values';

export type KernelName = keyof (BuiltIn & Kernels);
/** The `settings`, `functions` and `row` of a kernel. */
export type Declaration<Name extends KernelName> = Declared<(BuiltIn & Kernels)[Name]>;

export async function loadKernel(name: string): Promise<Kernel<never> | undefined> {
  if (isStepKind(name) || ['concat', 'checkpoint', 'environment', 'shuffle'].includes(name)) return undefined;
  for (const load of [() => common, ...rare]) {
    const kernels = (await load()) as Record<string, Kernel<never>>;
    if (Object.hasOwn(kernels, name)) return kernels[name];
  }
  throw new MillraceError(
    'MILLRACE_UNSUPPORTED_VERSION',
    `This executor has no operator "${name}". Upgrade it to the version of Millrace that the driver uses.`,
  );
}
