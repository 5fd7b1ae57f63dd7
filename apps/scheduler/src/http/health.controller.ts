import { Controller, Get, Res } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { Leader } from '../leading/leader.js';

/** The routes that need no token. */
export const OPEN_ROUTES = ['/health', '/health/live'];

@Controller('health')
export class HealthController {
  constructor(private readonly leader: Leader) {}

  /** 200 only if a job could run now. */
  @Get()
  ready(@Res({ passthrough: true }) reply: FastifyReply): { status: 'ok' | 'unavailable'; executors: number } {
    const { executors } = this.leader;
    void reply.status(executors > 0 ? 200 : 503);
    return { status: executors > 0 ? 'ok' : 'unavailable', executors };
  }

  /** 200 from a standby too. */
  @Get('live')
  live(): { status: 'ok' } {
    return { status: 'ok' };
  }
}
