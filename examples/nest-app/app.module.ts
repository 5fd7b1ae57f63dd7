import { Module } from '@nestjs/common';
import { MillraceModule } from 'millrace/nestjs';
import { longestLines } from './jobs.js';
import { WordsController } from './words.controller.js';
import { WordsService } from './words.service.js';

@Module({
  // With MILLRACE_URL set, the same application uses that cluster, and the jobs that its scheduler has loaded.
  imports: [MillraceModule.forRoot({ jobs: [longestLines] })],
  controllers: [WordsController],
  providers: [WordsService],
})
export class AppModule {}
