import { once } from 'node:events';
import { consumeRequests, type Delivery, ensureRequestTopics, ReplyProducer } from '#cluster-topics';
import type { KafkaSettings } from '#kafka-client';
import type { DeploymentsService } from '../deployments/deployments.service.js';
import type { Term } from '../leading/term.js';
import { untilDone } from '../until-done.js';
import { Intake, type IntakeTools } from './intake.js';
import { Relay } from './relay.js';

/**
 * Reads requests and sends replies, from when there are registered jobs until the term ends. Once `draining` aborts, new
 * requests wait for the next leader.
 */
export async function serveKafkaRequests(
  term: Term,
  kafka: KafkaSettings,
  { deployments, ...tools }: IntakeTools & { deployments: DeploymentsService },
  draining: AbortSignal,
): Promise<void> {
  const prepare = async (): Promise<void> => {
    await deployments.current();
    if (!deployments.known) await once(deployments.changes, 'current', { signal: term.ended });
    await ensureRequestTopics(kafka, term.ended);
  };
  await untilDone('read job requests from Kafka', { log: tools.log, signal: term.ended }, prepare);
  if (term.ended.aborted) return;
  const producer = new ReplyProducer(kafka);
  term.ended.addEventListener('abort', () => producer.close());
  const intake = new Intake(tools);
  const signal = AbortSignal.any([term.ended, draining]);
  const accept = (delivery: Delivery): Promise<boolean> =>
    untilDone('store a job request', { log: tools.log, signal }, () => intake.accept(delivery));
  await Promise.all([consumeRequests(kafka, accept, signal), new Relay(term, { ...tools, producer }).run()]);
}
