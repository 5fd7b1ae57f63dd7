import type { IncomingHttpHeaders } from 'node:http';
import { createRequire } from 'node:module';
import { Controller, Get, Headers, HttpCode, Inject, Post, UseGuards } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { AboutView, DefinitionView, ExecutorView, StorageView } from '#plan';
import { mayWrite, TOKENS, type Tokens } from '../server/access.js';
import { ExecutorId } from '../server/params.js';
import { Documented } from './documented.js';
import { LeadingGuard } from './leading.guard.js';
import { aboutSchema, definitionSchema, executorSchema, listOf, storageSchema } from './schemas.js';
import { Cluster } from './sources.js';

const { version } = createRequire(import.meta.url)('millrace/package.json') as { version: string };

@ApiTags('Cluster')
@UseGuards(LeadingGuard)
@Controller('api/v1')
export class ClusterController {
  constructor(
    private readonly cluster: Cluster,
    @Inject(TOKENS) private readonly tokens: Tokens,
  ) {}

  @Get('about')
  @Documented('Describe this server, and what the caller may do', { replies: { 200: aboutSchema } })
  about(@Headers() headers: IncomingHttpHeaders): AboutView {
    const readOnly = !mayWrite(this.tokens, headers);
    return { mode: this.cluster.mode, version, readOnly, now: new Date().toISOString() };
  }

  @Get('definitions')
  @Documented('List the registered jobs, with their parameters', {
    replies: { 200: listOf('definitions', definitionSchema) },
  })
  async definitions(): Promise<{ definitions: DefinitionView[] }> {
    return { definitions: await this.cluster.definitions() };
  }

  @Get('executors')
  @Documented('List the executors', { replies: { 200: listOf('executors', executorSchema) } })
  executors(): { executors: ExecutorView[] } {
    return { executors: this.cluster.executors };
  }

  @Post('executors/:id/drain')
  @HttpCode(202)
  @Documented('Have an executor finish its tasks and exit', {
    replies: { 202: executorSchema },
    refusals: { 404: 'There is no such executor.' },
  })
  drain(@ExecutorId() executor: string): Promise<ExecutorView> {
    return this.cluster.drain(executor);
  }

  @Get('storage')
  @Documented('List the caches, checkpoints and shuffle data of open contexts', { replies: { 200: storageSchema } })
  storage(): Promise<StorageView> {
    return this.cluster.storage();
  }
}
