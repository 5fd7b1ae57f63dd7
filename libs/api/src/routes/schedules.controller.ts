import { Body, Controller, Get, HttpCode, Post, UseGuards } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { type BackfillView, checkedRunOf, type JobView, type ScheduleView } from '#plan';
import { backfillSchema, parseAs, runNowSchema } from '#plan/requests';
import { JobName } from '../server/params.js';
import { Documented } from './documented.js';
import { LeadingGuard } from './leading.guard.js';
import { backfillViewSchema, scheduleSchema } from './schedule-schemas.js';
import { jobSchema, listOf } from './schemas.js';
import { Jobs, Schedules } from './sources.js';

const NO_SCHEDULE = { 404: 'No job of that name has a schedule.' };
const NO_ROOM = { ...NO_SCHEDULE, 429: 'The queue has no room.' };

@ApiTags('Schedules')
@UseGuards(LeadingGuard)
@Controller('api/v1/schedules')
export class SchedulesController {
  constructor(
    private readonly schedules: Schedules,
    private readonly jobs: Jobs,
  ) {}

  @Get()
  @Documented('List the schedules', { replies: { 200: listOf('schedules', scheduleSchema) } })
  async list(): Promise<{ schedules: ScheduleView[] }> {
    return { schedules: await this.schedules.list() };
  }

  @Post(':job/pause')
  @HttpCode(200)
  @Documented('Give no runs to further ticks', { replies: { 200: scheduleSchema }, refusals: NO_SCHEDULE })
  pause(@JobName() job: string): Promise<ScheduleView> {
    return this.schedules.setPaused(job, true);
  }

  @Post(':job/resume')
  @HttpCode(200)
  @Documented('Go on from the next tick', { replies: { 200: scheduleSchema }, refusals: NO_SCHEDULE })
  resume(@JobName() job: string): Promise<ScheduleView> {
    return this.schedules.setPaused(job, false);
  }

  @Post(':job/run')
  @HttpCode(202)
  @Documented('Queue a run as if a tick had come now', {
    body: runNowSchema,
    replies: { 202: jobSchema },
    refusals: { ...NO_ROOM, 409: 'The id belongs to another request.' },
  })
  async run(@JobName() job: string, @Body() body: unknown): Promise<JobView> {
    const run = await this.jobs.get(await this.schedules.runNow(job, parseAs(runNowSchema, body ?? {}, 'request').id));
    return checkedRunOf(job, run);
  }

  @Post(':job/backfill')
  @HttpCode(202)
  @Documented('Queue runs for the ticks of a range that have not succeeded', {
    body: backfillSchema,
    replies: { 202: backfillViewSchema },
    refusals: NO_ROOM,
  })
  backfill(@JobName() job: string, @Body() body: unknown): Promise<BackfillView> {
    return this.schedules.backfill(job, parseAs(backfillSchema, body, 'range'));
  }
}
