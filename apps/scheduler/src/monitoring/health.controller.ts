import { Controller, Get, Res } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import { Documented } from '#api';
import { Leader } from '../leading/leader.js';
import { Dispatcher } from '../registered/dispatcher.js';

const healthSchema = z.strictObject({ status: z.enum(['ok', 'unavailable', 'draining']), executors: z.int() });
type Health = z.infer<typeof healthSchema>;

const checked = { open: true, replies: { 200: healthSchema, 503: healthSchema } };

@ApiTags('Health')
@Controller('health')
export class HealthController {
  constructor(
    private readonly leader: Leader,
    private readonly dispatcher: Dispatcher,
  ) {}

  @Get()
  @Documented('200 only if a job could run now', checked)
  ready(@Res({ passthrough: true }) reply: FastifyReply): Health {
    return this.#answer(reply, this.leader.executors > 0);
  }

  @Get('leader')
  @Documented('200 from the scheduler that takes requests, with executors or not: for a load balancer', checked)
  leading(@Res({ passthrough: true }) reply: FastifyReply): Health {
    return this.#answer(reply, this.leader.leads);
  }

  @Get('live')
  @Documented('200 from a standby too', { open: true, replies: { 200: healthSchema.pick({ status: true }) } })
  live(): { status: 'ok' } {
    return { status: 'ok' };
  }

  #answer(reply: FastifyReply, able: boolean): Health {
    const status = this.dispatcher.draining ? 'draining' : able ? 'ok' : 'unavailable';
    void reply.status(status === 'ok' ? 200 : 503);
    return { status, executors: this.leader.executors };
  }
}
