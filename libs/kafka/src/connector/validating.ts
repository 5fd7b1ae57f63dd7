/** Gives messages the values that a reader's `schema` makes of theirs. A tombstone has none, and stays as it is. */
import { type InputTask, issuesText, type RowSchema, validateAll, validatorOf } from '#io';
import { messageOf } from '#plan';
import type { BadMessageHandler, DecodedKafkaMessage } from '../types.js';
import { badMessage, decodeJson } from '../registry/decoding.js';

type Message = DecodedKafkaMessage<unknown, unknown, unknown>;

export interface MessageValidation {
  schema: RowSchema;
  /** Whether values are still bytes, which must be JSON. */
  isJson: boolean;
  onRefused?: BadMessageHandler;
  onThrown?: BadMessageHandler;
}

export async function validated(
  messages: Message[],
  { schema, isJson, onRefused, onThrown }: MessageValidation,
  task: InputTask,
): Promise<Message[]> {
  const bad = new Map<Message, [reason: string, handler?: BadMessageHandler]>();
  const valued = messages.filter((message) => {
    if (message.value === null) return false;
    try {
      if (isJson) message.value = decodeJson(message.value as Buffer);
    } catch (error) {
      bad.set(message, [`Its value is not JSON. ${messageOf(error)}`, onRefused]);
    }
    return !bad.has(message);
  });
  await validateAll(
    await validatorOf(schema, 'kafkaTopic'),
    valued.map(({ value }) => value),
    {
      passed: (at, output) => void (valued[at].value = output),
      refused: (at, issues) =>
        void bad.set(valued[at], [`Its value does not fit the schema (${issuesText(issues)}).`, onRefused]),
      threw: (at, error) =>
        void bad.set(valued[at], [`The schema threw on its value (${messageOf(error)}).`, onThrown]),
    },
    task.signal,
  );
  if (bad.size === 0) return messages;
  for (const message of messages) if (bad.has(message)) badMessage(message, ...bad.get(message)!);
  return messages.filter((message) => !bad.has(message));
}
