import { Controller, Get, Query, UseGuards } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { z } from 'zod';
import { type AttemptView, MillraceError, type StageView } from '#plan';
import { parseAs } from '#plan/requests';
import { AttemptId, JobId, StageId } from '../server/params.js';
import { Documented } from './documented.js';
import { NO_SUCH_JOB } from './jobs.controller.js';
import { LeadingGuard } from './leading.guard.js';
import { afterSchema, limitSchema, pageOf } from './paging.js';
import { attemptSchema, listOf, stageSchema } from './schemas.js';
import { Jobs, Views } from './sources.js';

const sliceQuery = z.strictObject({
  limit: limitSchema,
  after: afterSchema
    .regex(/^\d{1,9}$/, 'must be the `next` of a page')
    .transform(Number)
    .default(0),
});

const attemptsQuery = sliceQuery.extend({
  since: z.iso
    .datetime()
    .regex(/^[1-9]/)
    .optional()
    .describe('Leaves out the attempts that ended before this time.'),
});

@ApiTags('Jobs')
@UseGuards(LeadingGuard)
@Controller('api/v1/jobs/:id/stages')
export class StagesController {
  constructor(
    private readonly jobs: Jobs,
    private readonly views: Views,
  ) {}

  @Get()
  @Documented("List a job's stages", {
    query: sliceQuery,
    replies: { 200: listOf('stages', stageSchema, { paged: true }) },
    refusals: NO_SUCH_JOB,
  })
  async stages(@JobId() id: string, @Query() query: unknown): Promise<{ stages: StageView[]; next?: string }> {
    const { after: offset, limit } = parseAs(sliceQuery, query, 'query');
    const found = await this.views.stages(await this.jobs.find(id), { offset, limit: limit + 1 });
    const { items, next } = pageOf(found, limit, () => String(offset + limit));
    return { stages: items, next };
  }

  @Get(':stage/attempts')
  @Documented("List the attempts at a stage's tasks", {
    query: attemptsQuery,
    replies: { 200: listOf('attempts', attemptSchema, { paged: true }) },
    refusals: { 404: 'There is no such job or stage.' },
  })
  async attempts(
    @JobId() id: string,
    @StageId() stage: number,
    @Query() query: unknown,
  ): Promise<{ attempts: AttemptView[]; next?: string }> {
    const { after: offset, limit, since } = parseAs(attemptsQuery, query, 'query');
    const found = await this.views.attempts(await this.jobs.find(id), stage, { offset, limit: limit + 1, since });
    if (!found) throw new MillraceError('MILLRACE_NOT_FOUND', `The job ${id} has no stage ${stage}.`);
    const { items, next } = pageOf(found, limit, () => String(offset + limit));
    return { attempts: items, next };
  }

  @Get(':stage/attempts/:attempt')
  @Documented('Read an attempt, with the tail of its log', {
    replies: { 200: attemptSchema },
    refusals: { 404: 'There is no such job, stage or attempt.' },
  })
  async attempt(@JobId() id: string, @StageId() stage: number, @AttemptId() attempt: string): Promise<AttemptView> {
    const found = await this.views.attempt(await this.jobs.find(id), stage, attempt);
    if (found) return found;
    throw new MillraceError('MILLRACE_NOT_FOUND', `Stage ${stage} of the job ${id} has no attempt ${attempt}.`);
  }
}
