import type { KafkaMessage } from '#kafka/connector';
import type { RDD } from '#rdd';
import type { DeadLetters } from '../sources/source.js';
import { passMessage, type RowStep } from '../tasks/row-steps.js';
import type { AnyRdd, MicroBatch, Flow, StatelessFlow } from './flow.js';

const MAX_NAME_LENGTH = 100;

type Traced = NonNullable<StatelessFlow['traced']>;

/** Joins a step to those since the source, if its rows can still be traced. Otherwise it is the RDD's operator, `plain`. */
export function rowWise(input: Flow, step: RowStep, plain: (rdd: AnyRdd) => unknown, concurrency?: number): Flow {
  const { streamRoot } = input;
  const before = 'traced' in input ? input.traced : undefined;
  if (!before)
    return {
      streamRoot,
      inputs: [input],
      origin: { callSite: step.callSite },
      derive: ([rdd]) => plain(rdd) as AnyRdd,
    };
  const limits = [before.concurrency, concurrency].filter((limit) => limit !== undefined);
  const steps = [...before.steps, step];
  const traced = { root: before.root, steps, concurrency: limits.length > 0 ? Math.min(...limits) : undefined };
  const derive = ([messages]: AnyRdd[], batch: MicroBatch): AnyRdd =>
    passAll(messages, traced, batch.deadLetters(streamRoot.source));
  const origin = {
    operator: steps
      .map(({ operator }) => operator)
      .join(', ')
      .slice(0, MAX_NAME_LENGTH),
    callSite: steps[0].callSite,
  };
  return { streamRoot, inputs: [before.root], origin, traced, derive };
}

function passAll(
  messages: RDD<KafkaMessage>,
  { steps, concurrency }: Traced,
  deadLetters: DeadLetters | undefined,
): AnyRdd {
  const pass = (message: KafkaMessage): never[] => passMessage(steps, deadLetters, message) as never[];
  const rows = concurrency
    ? messages.mapAsync(pass, { concurrency }).flatMap((given) => given)
    : messages.flatMap(pass);
  return rows as AnyRdd;
}
