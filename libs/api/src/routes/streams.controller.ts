import { Controller, Delete, Get, HttpCode, UseGuards } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { MillraceError, noSuchStream, type StreamView } from '#plan';
import { StreamName } from '../server/params.js';
import { Documented } from './documented.js';
import { LeadingGuard } from './leading.guard.js';
import { listOf, streamSchema } from './schemas.js';
import { Streams } from './sources.js';

const NO_SUCH_STREAM = { 404: 'There is no such stream.' };

@ApiTags('Streams')
@UseGuards(LeadingGuard)
@Controller('api/v1/streams')
export class StreamsController {
  constructor(private readonly streams: Streams) {}

  @Get()
  @Documented('List the streams, with their rates, lags and latest batches', {
    replies: { 200: listOf('streams', streamSchema) },
  })
  async list(): Promise<{ streams: StreamView[] }> {
    return { streams: await this.streams.list() };
  }

  @Get(':name')
  @Documented('Read a stream', { replies: { 200: streamSchema }, refusals: NO_SUCH_STREAM })
  async get(@StreamName() name: string): Promise<StreamView> {
    const [stream] = await this.streams.list(name);
    if (!stream) throw noSuchStream(name);
    return stream;
  }

  @Delete(':name')
  @HttpCode(204)
  @Documented("Delete a stream's offsets and state, so that its name starts over", {
    replies: { 204: null },
    refusals: { ...NO_SUCH_STREAM, 409: 'It is running.' },
  })
  async remove(@StreamName() name: string): Promise<void> {
    await this.get(name);
    await this.streams.remove(name);
    if ((await this.streams.list(name)).length === 0) return;
    throw new MillraceError('MILLRACE_WRONG_STATUS', `The stream ${name} is running. Stop it before you delete it.`);
  }
}
