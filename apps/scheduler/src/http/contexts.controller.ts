import { setTimeout as sleep } from 'node:timers/promises';
import { Body, Controller, Delete, HttpCode, Inject, Post, Put, Res } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import { CONTEXT_ROUTE, ContextId, Documented, GONE, Refusal } from '#api';
import { type Run, SchedulerStore } from '#cluster-store';
import { PROTOCOL_VERSION } from '#plan';
import { parseAs } from '#plan/requests';
import { nodesSchema, openingSchema, releaseSchema } from '#plan/schemas';
import { Leader } from '../leading/leader.js';
import type { SchedulerSettings } from '../settings.js';
import { CallingRun } from './driver-listener.js';
import { SETTINGS } from './tokens.js';

/** Well within the silence that a driver allows. */
const DISPOSAL = { waitMs: 2000, pollMs: 10 };

const versionSchema = openingSchema.pick({ version: true });
const leaseSchema = openingSchema.extend({ renewal: z.boolean().optional() });

/** Each route answers only once its effect is in Postgres, and is safe to repeat. */
@ApiTags('Drivers')
@Controller(CONTEXT_ROUTE)
export class ContextsController {
  constructor(
    private readonly leader: Leader,
    private readonly store: SchedulerStore,
    @Inject(SETTINGS) private readonly settings: SchedulerSettings,
  ) {}

  @Put()
  @Documented('Open a context, or renew its lease', {
    body: leaseSchema,
    replies: { 200: z.object({ leaseMs: z.int(), slots: z.int() }) },
    refusals: GONE,
  })
  async open(
    @ContextId() context: string,
    @Body() body: unknown,
    @CallingRun() run?: Run,
  ): Promise<{ leaseMs: number; slots: number }> {
    checkVersion(parseAs(versionSchema, body, 'body').version);
    const { name, renewal } = parseAs(leaseSchema, body, 'body');
    if (run && !renewal) await this.store.requests.linkContext(run, context);
    const { term } = this.leader;
    await term.request(renewal ? { type: 'renew', context } : { type: 'open', context, name });
    const ready = term.describeExecutors().filter(({ status }) => status === 'ready');
    return { leaseMs: this.settings.contextLeaseMs, slots: ready.reduce((sum, { slots }) => sum + slots, 0) };
  }

  @Post('nodes')
  @Documented('Replace nodes of the plan', { body: nodesSchema, replies: { 204: null }, refusals: GONE })
  @HttpCode(204)
  revise(@ContextId() context: string, @Body() body: unknown): Promise<void> {
    const { nodes } = parseAs(nodesSchema, body, 'plan');
    return this.leader.term.request({ type: 'revise', context, nodes });
  }

  @Post('release')
  @Documented('Free nodes and blobs', { body: releaseSchema, replies: { 204: null }, refusals: GONE })
  @HttpCode(204)
  release(@ContextId() context: string, @Body() body: unknown): Promise<void> {
    const release = parseAs(releaseSchema, body, 'release');
    return this.leader.term.request({ type: 'release', context, release });
  }

  @Delete()
  @Documented('Close a context. 202 means that executors are still disposing of its resources', {
    replies: { 202: null, 204: null },
  })
  @HttpCode(204)
  async close(@ContextId() context: string, @Res() reply: FastifyReply): Promise<void> {
    const { term } = this.leader;
    await term.request({ type: 'close', context });
    for (let waited = 0; term.isHeld(context) && waited < DISPOSAL.waitMs; waited += DISPOSAL.pollMs)
      await sleep(DISPOSAL.pollMs);
    await reply.status(term.isHeld(context) ? 202 : 204).send();
  }
}

function checkVersion(version: number): void {
  if (version === PROTOCOL_VERSION) return;
  throw new Refusal(
    400,
    'MILLRACE_UNSUPPORTED_VERSION',
    `The driver speaks protocol version ${version} and the scheduler ${PROTOCOL_VERSION}. Use one release of Millrace for both.`,
    'version',
  );
}
