import { Body, Controller, Get, HttpCode, Post, Put, Res } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import { BlobKey, CONTEXT_ROUTE, ContextId, Documented, notLeading, Refusal, StreamName } from '#api';
import { type Run, SchedulerStore } from '#cluster-store';
import { storeWentBack, type StreamClaim, streamTaken } from '#plan';
import { parseAs } from '#plan/requests';
import { streamClaimSchema, streamSaveSchema } from '#plan/stream-schemas';
import { Leader } from '../leading/leader.js';
import { Dispatcher } from '../registered/dispatcher.js';
import { CallingRun } from './driver-listener.js';
import { readFrames } from './frames.js';

/** A cluster's `StreamStore`. */
@ApiTags('Drivers')
@Controller(`${CONTEXT_ROUTE}/streams/:name`)
export class StreamStateController {
  constructor(
    private readonly leader: Leader,
    private readonly store: SchedulerStore,
    private readonly dispatcher: Dispatcher,
  ) {}

  @Put()
  @Documented("Ask for a stream's name, and read its record", {
    body: streamClaimSchema,
    replies: { 200: z.object({ granted: z.boolean(), record: z.unknown(), heardAt: z.string().optional() }) },
  })
  async claim(
    @ContextId() context: string,
    @StreamName() name: string,
    @Body() body: unknown,
    @CallingRun() run?: Run,
  ): Promise<StreamClaim> {
    const { owner, temporary } = parseAs(streamClaimSchema, body, 'body');
    if (!this.leader.leads) throw notLeading();
    const claim = await this.store.streams.claim({ name, owner, context, job: run?.id, temporary });
    if (run && !temporary) this.dispatcher.markStream(run);
    return claim;
  }

  @Post()
  @HttpCode(204)
  @Documented("Store a stream's record or its report, and any pieces of state in format 1, as frames", {
    replies: { 204: null },
    refusals: {
      409: 'Another query has the name.',
      410: 'The database lacks the save that `after` names, or the state.',
    },
  })
  async save(
    @ContextId() context: string,
    @StreamName() name: string,
    @Body() body: unknown,
    @CallingRun() run?: Run,
  ): Promise<void> {
    if (!this.leader.leads) throw notLeading();
    const { head, frames } = readFrames(body) ?? malformed();
    const { owner, temporary, keys, ...save } = parseAs(streamSaveSchema, head, 'save');
    if (keys.length !== frames.length) malformed();
    const pieces = new Map(keys.map((key, at) => [key, frames[at]]));
    const saved = await this.store.streams.save(
      { name, owner, context, job: temporary ? undefined : run?.id, temporary },
      { ...save, pieces },
    );
    if (saved !== 'saved') throw saved === 'taken' ? streamTaken(name) : storeWentBack(name);
  }

  @Get('pieces/:key')
  @Documented("Download a piece of a stream's state in format 1", {
    replies: { 200: 'application/octet-stream' },
    refusals: { 404: 'There is no such piece.' },
  })
  async piece(@StreamName() name: string, @BlobKey() key: string, @Res() reply: FastifyReply): Promise<void> {
    const bytes = await this.store.streams.piece(name, key);
    if (!bytes) throw new Refusal(404, 'MILLRACE_NOT_FOUND', `The stream ${name} has no piece ${key}.`);
    await reply.type('application/octet-stream').send(bytes);
  }
}

function malformed(): never {
  throw new Refusal(
    400,
    'MILLRACE_BAD_REQUEST',
    'A save must be a frame of JSON, and then a frame for each of its keys.',
  );
}
