/** Takes one message through the row-wise operators that follow a source, so that a failure can be traced to it. */
import { preview } from '#codec';
import type { KafkaMessage } from '#kafka/connector';
import { messageOf, MillraceError } from '#plan';
import { type CallPolicy, callService, isThenable } from '#runtime';
import type { DeadLetter } from '../sources/source.js';

export const MAX_REASON_LENGTH = 300;

export interface RowStep {
  kind: 'map' | 'filter' | 'flatMap' | 'keyBy' | 'mapValues' | 'flatMapValues';
  fn: (row: never) => unknown;
  /** The user's call, for messages. */
  operator: string;
  callSite: string;
  policy?: CallPolicy;
}

/** One message on its way. */
interface Passage {
  steps: RowStep[];
  rows: unknown[];
  /** The step whose function, or whose iterator, ran last. */
  at: number;
}

type Pending = PromiseLike<unknown> | undefined;

function enter(passage: Passage, at: number, row: unknown): Pending {
  if (at === passage.steps.length) return void passage.rows.push(row);
  const { kind, fn, operator, policy } = passage.steps[(passage.at = at)];
  const ofValue = kind === 'mapValues' || kind === 'flatMapValues';
  if (ofValue && !(Array.isArray(row) && row.length === 2))
    throw new MillraceError('MILLRACE_NOT_A_PAIR', `${operator} needs [key, value] rows, but got ${preview(row)}.`);
  const result = policy ? callService(fn, row, policy) : fn((ofValue ? (row as unknown[])[1] : row) as never);
  return isThenable(result) ? result.then((given) => leave(passage, at, row, given)) : leave(passage, at, row, result);
}

function leave(passage: Passage, at: number, row: unknown, result: unknown): Pending {
  switch (passage.steps[at].kind) {
    case 'map':
      return enter(passage, at + 1, result);
    case 'filter':
      return result ? enter(passage, at + 1, row) : undefined;
    case 'keyBy':
      return enter(passage, at + 1, [result, row]);
    case 'mapValues':
      return enter(passage, at + 1, [(row as unknown[])[0], result]);
    case 'flatMap':
      return spread(passage, at, result, (item) => enter(passage, at + 1, item));
    case 'flatMapValues':
      return spread(passage, at, result, (item) => enter(passage, at + 1, [(row as unknown[])[0], item]));
  }
}

function spread(passage: Passage, at: number, items: unknown, send: (item: unknown) => Pending): Pending {
  const source = Object(items) as Partial<Iterable<unknown> & AsyncIterable<unknown>>;
  const each = (item: unknown): Pending => {
    const pending = send(item);
    if (pending) return pending.then(() => (passage.at = at));
    passage.at = at;
    return undefined;
  };
  if (source[Symbol.asyncIterator]) return drain(items as AsyncIterable<unknown>, each);
  if (!source[Symbol.iterator]) {
    const message = `${passage.steps[at].operator}'s function must give an array or another iterable, but gave ${preview(items)}.`;
    throw new MillraceError('MILLRACE_INVALID_ROW', message);
  }
  const iterator = (items as Iterable<unknown>)[Symbol.iterator]();
  for (let next = iterator.next(); !next.done; next = iterator.next()) {
    const pending = each(next.value);
    if (pending) return pending.then(() => drain({ [Symbol.iterator]: () => iterator }, each));
  }
  return undefined;
}

async function drain(
  items: Iterable<unknown> | AsyncIterable<unknown>,
  send: (item: unknown) => Pending,
): Promise<void> {
  for await (const item of items) await send(item);
}

/** All the rows that a message gives, or none if it is added to `deadLetters`. Without those, a bad one throws. */
export function passMessage(
  steps: RowStep[],
  deadLetters: { add(letter: DeadLetter): void } | undefined,
  message: KafkaMessage,
): unknown[] | PromiseLike<unknown[]> {
  const { topic, partition, offset } = message;
  const passage: Passage = { steps, rows: [], at: 0 };
  try {
    const pending = enter(passage, 0, message);
    return pending ? pending.then(() => passage.rows, refuse) : passage.rows;
  } catch (error) {
    return refuse(error);
  }

  function refuse(cause: unknown): never[] {
    const { operator, callSite } = steps[passage.at];
    if (deadLetters) {
      deadLetters.add([partition, offset, `${operator}: ${messageOf(cause)}`.slice(0, MAX_REASON_LENGTH), topic]);
      return [];
    }
    const text =
      `${operator} at ${callSite} threw on the message at offset ${offset} of partition ${partition} of ${topic}: ` +
      `${messageOf(cause).replace(/\.$/, '')}. Mend the function, or pass { deadLetterTopic }, and start the stream again.`;
    throw Object.assign(new MillraceError('MILLRACE_BAD_RECORD', text, { cause }), { topic, partition, offset });
  }
}
