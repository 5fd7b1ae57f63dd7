import { Readable } from 'node:stream';
import { Body, Controller, Get, HttpCode, Post, Put, Res } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { After, CONTEXT_ROUTE, ContextId, Documented, GONE, NodeId, Refusal } from '#api';
import { SchedulerStore } from '#cluster-store';
import { jobIdOf, type JobUpdate } from '#plan';
import { parseAs } from '#plan/requests';
import { notesSchema, submissionSchema } from '#plan/schemas';
import { Leader } from '../leading/leader.js';
import type { Term } from '../leading/term.js';
import { JobFeed } from './job-feed.js';

const UPDATES = 'application/x-ndjson';

interface Reader {
  context: string;
  node: number;
  after: number;
  reply: FastifyReply;
}

/** A job belongs to its context, not to a connection: it runs on while its driver reconnects. */
@ApiTags('Drivers')
@Controller(`${CONTEXT_ROUTE}/jobs`)
export class ActionsController {
  constructor(
    private readonly leader: Leader,
    private readonly store: SchedulerStore,
  ) {}

  @Post()
  @Documented('Submit a plan, and stream its updates', {
    body: submissionSchema,
    replies: { 200: UPDATES },
    refusals: GONE,
  })
  submit(
    @ContextId() context: string,
    @After() after: number,
    @Body() body: unknown,
    @Res() reply: FastifyReply,
  ): Promise<void> {
    const submission = parseAs(submissionSchema, body, 'plan');
    const reader = { context, node: submission.job.node, after, reply };
    return this.#stream(reader, (term) => term.request({ type: 'submit', context, submission }));
  }

  @Get(':node/updates')
  @Documented("Resume a job's updates", { replies: { 200: UPDATES }, refusals: GONE })
  resume(
    @ContextId() context: string,
    @NodeId() node: number,
    @After() after: number,
    @Res() reply: FastifyReply,
  ): Promise<void> {
    return this.#stream({ context, node, after, reply }, async (term) => {
      await term.request({ type: 'renew', context });
      if (await this.store.isLiveJob(jobIdOf(context, node))) return;
      throw new Refusal(404, 'MILLRACE_NOT_FOUND', `The context has no job ${node}, or has released it.`);
    });
  }

  @Post(':node/cancel')
  @Documented('Cancel a job', { replies: { 204: null } })
  @HttpCode(204)
  cancel(@ContextId() context: string, @NodeId() node: number): Promise<void> {
    return this.leader.term.request({ type: 'cancel', job: jobIdOf(context, node) });
  }

  @Put(':node/notes')
  @Documented("Add what only a driver knows to a job's history", { body: notesSchema, replies: { 204: null } })
  @HttpCode(204)
  annotate(@ContextId() context: string, @NodeId() node: number, @Body() body: unknown): Promise<void> {
    return this.store.annotate(jobIdOf(context, node), parseAs(notesSchema, body, 'notes'));
  }

  /** Listens before it calls `admit`, so that no update falls between the two. */
  async #stream({ context, node, after, reply }: Reader, admit: (term: Term) => Promise<void>): Promise<void> {
    const { term } = this.leader;
    const job = jobIdOf(context, node);
    const feed = new JobFeed(after, (from, limit) => this.store.jobOutputs(context, node, from, limit));
    const push = (update: JobUpdate): void => feed.push(update);
    const close = (): void => {
      feed.close();
      term.updates.off(job, push);
      term.ended.removeEventListener('abort', close);
    };
    term.updates.on(job, push);
    term.ended.addEventListener('abort', close);
    reply.raw.once('close', close);
    try {
      await admit(term);
      await reply
        .status(200)
        .type(UPDATES)
        .send(Readable.from(linesOf(feed), { objectMode: false }));
    } finally {
      close();
    }
  }
}

async function* linesOf(feed: JobFeed): AsyncGenerator<string> {
  // The headers leave with the first bytes, and they tell the driver that its job is stored.
  yield '\n';
  for await (const batch of feed.batches()) yield `${batch.map((update) => JSON.stringify(update)).join('\n')}\n`;
}
