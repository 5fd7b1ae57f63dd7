import { Controller, Get, HttpCode, Post, UseGuards } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { DefinitionView, ExecutorView, StorageView } from '#plan';
import { SchedulerStore } from '#postgres';
import { ExecutorId } from '../http/params.js';
import { Leader } from '../leading/leader.js';
import { Catalog } from '../registered/catalog.js';
import { Documented } from './documented.js';
import { LeadingGuard } from './leading.guard.js';
import { definitionSchema, executorSchema, listOf, storageSchema } from './schemas.js';

@ApiTags('Cluster')
@UseGuards(LeadingGuard)
@Controller('api/v1')
export class ClusterController {
  constructor(
    private readonly leader: Leader,
    private readonly store: SchedulerStore,
    private readonly catalog: Catalog,
  ) {}

  @Get('definitions')
  @Documented('List the registered jobs, with their parameters', {
    replies: { 200: listOf('definitions', definitionSchema) },
  })
  definitions(): { definitions: DefinitionView[] } {
    return { definitions: this.catalog.definitions };
  }

  @Get('executors')
  @Documented('List the executors', { replies: { 200: listOf('executors', executorSchema) } })
  executors(): { executors: ExecutorView[] } {
    return { executors: this.leader.term.describeExecutors() };
  }

  @Post('executors/:id/drain')
  @HttpCode(202)
  @Documented('Have an executor finish its tasks and exit', {
    replies: { 202: executorSchema },
    refusals: { 404: 'There is no such executor.' },
  })
  async drain(@ExecutorId() executor: string): Promise<ExecutorView> {
    const { term } = this.leader;
    const told = term.request({ type: 'drain', executor });
    const view = term.describeExecutors().find(({ id }) => id === executor)!;
    await told;
    return view;
  }

  @Get('storage')
  @Documented('List the cached and checkpointed RDDs of open contexts', { replies: { 200: storageSchema } })
  storage(): Promise<StorageView> {
    return this.store.views.storage();
  }
}
