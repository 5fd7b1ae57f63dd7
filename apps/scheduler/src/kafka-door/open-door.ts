import { once } from 'node:events';
import { consumeRequests, type Delivery, ensureDoorTopics, type KafkaSettings, Postman } from '#kafka';
import type { DeploymentsService } from '../deployments/deployments.service.js';
import type { Term } from '../leading/term.js';
import { untilDone } from '../until-done.js';
import { Intake, type IntakeTools } from './intake.js';
import { Relay } from './relay.js';

/**
 * Reads requests and sends replies, from when there are registered jobs until the term ends. Once `draining` aborts, new
 * requests wait for the next leader.
 */
export async function openKafkaDoor(
  term: Term,
  kafka: KafkaSettings,
  { deployments, ...tools }: IntakeTools & { deployments: DeploymentsService },
  draining: AbortSignal,
): Promise<void> {
  const prepare = async (): Promise<void> => {
    await deployments.current();
    if (!deployments.known) await once(deployments.changes, 'current', { signal: term.ended });
    await ensureDoorTopics(kafka, term.ended);
  };
  await untilDone('read job requests from Kafka', { log: tools.log, signal: term.ended }, prepare);
  if (term.ended.aborted) return;
  const postman = new Postman(kafka);
  term.ended.addEventListener('abort', () => postman.close());
  const intake = new Intake(tools);
  const signal = AbortSignal.any([term.ended, draining]);
  const accept = (delivery: Delivery): Promise<boolean> =>
    untilDone('store a job request', { log: tools.log, signal }, () => intake.accept(delivery));
  await Promise.all([consumeRequests(kafka, accept, signal), new Relay(term, { ...tools, postman }).run()]);
}
