import { Controller, Get, Header } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { prometheusContentType } from 'prom-client';
import { Documented } from '#api';
import { SchedulerMetrics } from './metrics.js';

@ApiTags('Health')
@Controller('metrics')
export class MetricsController {
  constructor(private readonly metrics: SchedulerMetrics) {}

  @Get()
  @Header('content-type', prometheusContentType)
  @Documented('Metrics for Prometheus, from a standby too', { replies: { 200: 'text/plain' } })
  read(): Promise<string> {
    return this.metrics.render();
  }
}
