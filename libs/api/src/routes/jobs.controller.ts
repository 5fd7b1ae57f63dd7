import { Readable } from 'node:stream';
import { Body, Controller, Get, Headers, HttpCode, Post, Query, Res, UseGuards } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import { hasEnded, JOB_STATUSES, type JobAttemptView, type JobView, MillraceError, type NotesView } from '#plan';
import { jobIdSchema, parseAs, parseRequest, requestSchema } from '#plan/requests';
import { idSchema } from '#plan/schemas';
import { JobId } from '../server/params.js';
import { Documented } from './documented.js';
import { LeadingGuard } from './leading.guard.js';
import { afterSchema, limitSchema, pageOf } from './paging.js';
import { jobAttemptSchema, jobSchema, listOf, notesViewSchema } from './schemas.js';
import { Cluster, Jobs, Views } from './sources.js';

export const NO_SUCH_JOB = { 404: 'There is no such job.' };
const QUEUE_FULL = { 429: 'The queue is full.' };
/** The id of a stream's last event. A browser sends it back when it reconnects, and is then told to stop. */
const LAST_EVENT = 'end';

const retrySchema = z.object({
  latest: z.boolean().optional().describe('On the current version of the jobs file, and not on its own.'),
});

const listQuery = z.strictObject({
  status: z
    .string()
    .transform((list) => list.split(','))
    .pipe(z.array(z.enum(JOB_STATUSES)))
    .optional()
    .describe(`Any of ${JOB_STATUSES.join(', ')}, with commas between.`),
  job: idSchema.optional().describe('A registered name, or an action.'),
  kind: z.enum(['registered', 'action']).optional(),
  parent: jobIdSchema.optional().describe('Lists the actions of this registered job, which are otherwise left out.'),
  limit: limitSchema,
  after: afterSchema
    .transform((cursor) => Buffer.from(cursor, 'base64url').toString().split(' '))
    .pipe(z.tuple([z.iso.datetime().regex(/^[1-9]/), idSchema], 'must be the `next` of a page'))
    .transform(([createdAt, id]) => ({ createdAt, id }))
    .optional(),
});

@ApiTags('Jobs')
@UseGuards(LeadingGuard)
@Controller('api/v1/jobs')
export class JobsController {
  constructor(
    private readonly jobs: Jobs,
    private readonly views: Views,
    private readonly cluster: Cluster,
  ) {}

  @Post()
  @HttpCode(202)
  @Documented('Request a registered job', {
    body: requestSchema,
    replies: { 202: jobSchema },
    refusals: {
      409: 'The id belongs to another request.',
      413: 'The body is too large.',
      415: 'The body is not JSON.',
      ...QUEUE_FULL,
    },
  })
  async submit(@Body() body: unknown, @Res({ passthrough: true }) reply: FastifyReply): Promise<JobView> {
    this.#refuseIfDraining();
    const id = await this.jobs.submit(parseRequest(Buffer.isBuffer(body) ? undefined : body));
    void reply.header('location', `/api/v1/jobs/${id}`);
    return this.jobs.get(id);
  }

  @Get()
  @Documented('List jobs, the newest first', {
    query: listQuery,
    replies: { 200: listOf('jobs', jobSchema, { paged: true }) },
  })
  async list(@Query() query: unknown): Promise<{ jobs: JobView[]; next?: string }> {
    const { after, limit, ...filter } = parseAs(listQuery, query, 'query');
    const { items, next } = pageOf(await this.jobs.list(filter, after, limit + 1), limit, ({ createdAt, id }) =>
      Buffer.from(`${createdAt} ${id}`).toString('base64url'),
    );
    return { jobs: items, next };
  }

  @Get(':id')
  @Documented('Read a job', { replies: { 200: jobSchema }, refusals: NO_SUCH_JOB })
  get(@JobId() id: string): Promise<JobView> {
    return this.jobs.get(id);
  }

  @Get(':id/attempts')
  @Documented("List a registered job's attempts, the oldest first", {
    replies: { 200: listOf('attempts', jobAttemptSchema) },
    refusals: { ...NO_SUCH_JOB, 409: 'It is an action.' },
  })
  async attempts(@JobId() id: string): Promise<{ attempts: JobAttemptView[] }> {
    return { attempts: await this.jobs.attempts(id) };
  }

  @Get(':id/notes')
  @Documented("Read a job's warnings and accumulators", { replies: { 200: notesViewSchema }, refusals: NO_SUCH_JOB })
  async notes(@JobId() id: string): Promise<NotesView> {
    return this.views.notes(await this.jobs.find(id));
  }

  @Get(':id/events')
  @Documented('Follow a job to its end: the data of each server-sent event is the job', {
    replies: { 200: 'text/event-stream', 204: null },
    refusals: NO_SUCH_JOB,
  })
  async events(
    @JobId() id: string,
    @Headers() headers: Record<string, string>,
    @Res() reply: FastifyReply,
  ): Promise<void> {
    const gone = new AbortController();
    reply.raw.once('close', () => gone.abort());
    if (hasEnded(await this.jobs.find(id)) && headers['last-event-id'] === LAST_EVENT) return reply.status(204).send();
    await reply
      .headers({ 'content-type': 'text/event-stream', 'cache-control': 'no-store', 'x-accel-buffering': 'no' })
      .send(Readable.from(eventsOf(this.jobs.follow(id, gone.signal)), { objectMode: false }));
  }

  @Get(':id/result')
  @Documented("Stream a registered job's result, of any size", {
    replies: { 200: z.unknown() },
    refusals: { ...NO_SUCH_JOB, 409: 'It has not succeeded.' },
  })
  async result(@JobId() id: string, @Res() reply: FastifyReply): Promise<void> {
    const { bytes, parts } = await this.jobs.result(id);
    await reply
      .headers({ 'content-type': 'application/json; charset=utf-8', 'content-length': bytes })
      .send(Readable.from(parts, { objectMode: false }));
  }

  @Post(':id/cancel')
  @HttpCode(200)
  @Documented('Cancel a job', {
    replies: { 200: jobSchema },
    refusals: { ...NO_SUCH_JOB, 409: 'It has succeeded or failed.' },
  })
  cancel(@JobId() id: string): Promise<JobView> {
    return this.jobs.cancel(id);
  }

  @Post(':id/retry')
  @HttpCode(202)
  @Documented('Queue a registered job again, under the same id', {
    body: retrySchema,
    replies: { 202: jobSchema },
    refusals: { ...NO_SUCH_JOB, 409: 'It has not failed or been cancelled.', ...QUEUE_FULL },
  })
  retry(@JobId() id: string, @Body() body: unknown): Promise<JobView> {
    this.#refuseIfDraining();
    const { latest = false } = parseAs(
      retrySchema,
      { latest: (body as { latest?: unknown } | null)?.latest },
      'request',
    );
    return this.jobs.retry(id, latest);
  }

  #refuseIfDraining(): void {
    if (!this.cluster.draining) return;
    throw new MillraceError('MILLRACE_UNAVAILABLE', 'This scheduler is stopping. Send the request to the next leader.');
  }
}

async function* eventsOf(jobs: AsyncIterable<JobView | undefined>): AsyncGenerator<string> {
  let last = '';
  for await (const job of jobs) {
    const data = job ? JSON.stringify(job) : last;
    yield data === last ? ':\n\n' : `id: ${hasEnded(job!) ? LAST_EVENT : ''}\ndata: ${(last = data)}\n\n`;
  }
}
