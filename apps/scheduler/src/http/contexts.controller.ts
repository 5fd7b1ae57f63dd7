import { Body, Controller, Delete, HttpCode, Inject, Post, Put } from '@nestjs/common';
import { z } from 'zod';
import { PROTOCOL_VERSION } from '#plan';
import { nodesSchema, openingSchema, releaseSchema } from '#plan/schemas';
import { Leader } from '../leading/leader.js';
import type { SchedulerSettings } from '../settings.js';
import { CONTEXT_ROUTE, ContextId } from './params.js';
import { parse, Refusal } from './refusal.js';
import { SETTINGS } from './tokens.js';

const versionSchema = openingSchema.pick({ version: true });
const leaseSchema = openingSchema.extend({ renewal: z.boolean().optional() });

/** Each route answers only once its effect is in Postgres, and is safe to repeat. */
@Controller(CONTEXT_ROUTE)
export class ContextsController {
  constructor(
    private readonly leader: Leader,
    @Inject(SETTINGS) private readonly settings: SchedulerSettings,
  ) {}

  @Put()
  async open(@ContextId() context: string, @Body() body: unknown): Promise<{ leaseMs: number }> {
    checkVersion(parse(versionSchema, body, 'body').version);
    const { name, renewal } = parse(leaseSchema, body, 'body');
    await this.leader.term.request(renewal ? { type: 'renew', context } : { type: 'open', context, name });
    return { leaseMs: this.settings.contextLeaseMs };
  }

  @Post('nodes')
  @HttpCode(204)
  revise(@ContextId() context: string, @Body() body: unknown): Promise<void> {
    const { nodes } = parse(nodesSchema, body, 'plan');
    return this.leader.term.request({ type: 'revise', context, nodes });
  }

  @Post('release')
  @HttpCode(204)
  release(@ContextId() context: string, @Body() body: unknown): Promise<void> {
    const release = parse(releaseSchema, body, 'release');
    return this.leader.term.request({ type: 'release', context, release });
  }

  @Delete()
  @HttpCode(204)
  close(@ContextId() context: string): Promise<void> {
    return this.leader.term.request({ type: 'close', context });
  }
}

function checkVersion(version: number): void {
  if (version === PROTOCOL_VERSION) return;
  throw new Refusal(
    400,
    'MILLRACE_UNSUPPORTED_VERSION',
    `The driver speaks protocol version ${version} and the scheduler ${PROTOCOL_VERSION}. Use one release of Millrace for both.`,
  );
}
