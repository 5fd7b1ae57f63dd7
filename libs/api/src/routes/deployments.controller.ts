import { randomUUID } from 'node:crypto';
import { Body, Controller, Get, HttpCode, Param, Post, Put, Query, UseGuards } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { z } from 'zod';
import { type DeploymentView, RequestError } from '#plan';
import { archiveHashSchema, bundleSchema } from '#plan/bundles';
import { parseAs } from '#plan/requests';
import { idSchema } from '#plan/schemas';
import { Documented } from './documented.js';
import { LeadingGuard } from './leading.guard.js';
import { deploymentSchema } from './schedule-schemas.js';
import { listOf } from './schemas.js';
import { Deployments } from './sources.js';

const MAX_PARTS = 1024;

const id = idSchema.optional().describe('Makes the request safe to repeat.');
const deploySchema = z.strictObject({ id, bundle: bundleSchema });
const rollbackSchema = z.strictObject({ id, version: idSchema.optional().describe('The one before, by default.') });
const hashesSchema = z.strictObject({ hashes: z.array(archiveHashSchema) });
const partSchema = z.strictObject({
  part: z.coerce.number().int().nonnegative().describe('From 0.'),
  parts: z.coerce.number().int().min(1).max(MAX_PARTS),
});

@ApiTags('Deployments')
@UseGuards(LeadingGuard)
@Controller('api/v1/deployments')
export class DeploymentsController {
  constructor(private readonly deployments: Deployments) {}

  @Get()
  @Documented('List the versions of the jobs file, the current one first', {
    replies: { 200: listOf('deployments', deploymentSchema) },
  })
  async list(): Promise<{ deployments: DeploymentView[] }> {
    return { deployments: await this.deployments.list() };
  }

  @Post('missing')
  @HttpCode(200)
  @Documented('Ask which archives a deployment has to send', { body: hashesSchema, replies: { 200: hashesSchema } })
  async missing(@Body() body: unknown): Promise<{ hashes: string[] }> {
    return { hashes: await this.deployments.missingArchives(parseAs(hashesSchema, body, 'body').hashes) };
  }

  @Put('archives/:hash')
  @HttpCode(204)
  @Documented('Upload a part of an archive', { query: partSchema, replies: { 204: null } })
  async upload(@Param('hash') hash: string, @Query() query: unknown, @Body() bytes: unknown): Promise<void> {
    const { part, parts } = parseAs(partSchema, query, 'query');
    if (!Buffer.isBuffer(bytes) || part >= parts)
      throw new RequestError('MILLRACE_BAD_REQUEST', 'Send application/octet-stream, with part below parts.');
    await this.deployments.writeArchivePart({ hash: parseAs(archiveHashSchema, hash, 'hash'), part, parts, bytes });
  }

  @Post()
  @HttpCode(200)
  @Documented('Load a jobs file whose archives have been sent, and make it current', {
    body: deploySchema,
    replies: { 200: deploymentSchema },
  })
  deploy(@Body() body: unknown): Promise<DeploymentView> {
    const { id = randomUUID(), bundle } = parseAs(deploySchema, body, 'deployment');
    return this.deployments.deploy(id, bundle);
  }

  @Post('rollback')
  @HttpCode(200)
  @Documented('Make an earlier version current', {
    body: rollbackSchema,
    replies: { 200: deploymentSchema },
    refusals: { 404: 'There is no such version.', 409: 'There is no earlier version.' },
  })
  rollBack(@Body() body: unknown): Promise<DeploymentView> {
    const { id = randomUUID(), version } = parseAs(rollbackSchema, body ?? {}, 'rollback');
    return this.deployments.rollBack(id, version);
  }
}
