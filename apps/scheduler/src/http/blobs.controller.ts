import { Readable } from 'node:stream';
import { Body, Controller, Get, HttpCode, Post, Res } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { BlobKey, CONTEXT_ROUTE, ContextId, Documented, GONE, Refusal } from '#api';
import { SchedulerStore } from '#cluster-store';
import { BLOB_PART_BYTES, type BlobPart } from '#plan';
import { parseAs } from '#plan/requests';
import { uploadSchema } from '#plan/schemas';
import { Leader } from '../leading/leader.js';
import { readFrames } from './frames.js';

/** Blobs pass through a part at a time, so one of any size costs the scheduler little memory. */
@ApiTags('Drivers')
@Controller(`${CONTEXT_ROUTE}/blobs`)
export class BlobsController {
  constructor(
    private readonly leader: Leader,
    private readonly store: SchedulerStore,
  ) {}

  @Post()
  @Documented('Upload parts of blobs, as frames', { replies: { 204: null }, refusals: GONE })
  @HttpCode(204)
  async upload(@ContextId() context: string, @Body() body: unknown): Promise<void> {
    const parts = partsIn(body);
    await this.leader.term.request({ type: 'renew', context });
    for (const part of parts) await this.store.writeBlobPart(context, part);
  }

  @Get(':key')
  @Documented('Download a blob', { replies: { 200: 'application/octet-stream' }, refusals: GONE })
  async download(@ContextId() context: string, @BlobKey() key: string, @Res() reply: FastifyReply): Promise<void> {
    await this.leader.term.request({ type: 'renew', context });
    const size = await this.store.blobSize(context, key);
    if (!size) throw noBlob(key);
    const bytes = Readable.from(this.#parts(context, key, size.parts), { objectMode: false });
    await reply.type('application/octet-stream').header('content-length', size.bytes).send(bytes);
  }

  async *#parts(context: string, key: string, parts: number): AsyncGenerator<Uint8Array> {
    for (let part = 0; part < parts; part++) {
      const bytes = await this.store.readBlobPart(context, key, part);
      if (!bytes) throw noBlob(key);
      yield bytes;
    }
  }
}

function noBlob(key: string): Refusal {
  return new Refusal(404, 'MILLRACE_NOT_FOUND', `The context has no blob ${key}.`);
}

function partsIn(body: unknown): BlobPart[] {
  const invalid = new Refusal(
    400,
    'MILLRACE_BAD_REQUEST',
    `An upload must be a frame of JSON that lists its parts, and then a frame of up to ${BLOB_PART_BYTES} bytes for each.`,
  );
  const { head, frames } = readFrames(body) ?? {};
  if (!frames) throw invalid;
  const listed = parseAs(uploadSchema, head, 'upload');
  if (listed.length !== frames.length) throw invalid;
  return listed.map((entry, at) => {
    if (frames[at].length > BLOB_PART_BYTES || entry.part >= entry.parts) throw invalid;
    return { ...entry, bytes: frames[at] };
  });
}
