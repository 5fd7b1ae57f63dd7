import { consumeRequests, type Delivery, type KafkaSettings, Postman } from '#kafka';
import type { Term } from '../leading/term.js';
import { untilDone } from '../until-done.js';
import { Intake, type IntakeTools } from './intake.js';
import { Relay } from './relay.js';

/** Reads requests and sends replies until the term ends. Once `draining` aborts, new requests wait for the next leader. */
export async function openKafkaDoor(
  term: Term,
  kafka: KafkaSettings,
  tools: IntakeTools,
  draining: AbortSignal,
): Promise<void> {
  const postman = new Postman(kafka);
  term.ended.addEventListener('abort', () => postman.close());
  const intake = new Intake(tools);
  const signal = AbortSignal.any([term.ended, draining]);
  const accept = (delivery: Delivery): Promise<boolean> =>
    untilDone('store a job request', { log: tools.log, signal }, () => intake.accept(delivery));
  await Promise.all([consumeRequests(kafka, accept, signal), new Relay(term, { ...tools, postman }).run()]);
}
