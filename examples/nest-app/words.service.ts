import { Inject, Injectable } from '@nestjs/common';
import type { Context } from 'millrace';
import { InjectContext, MillraceJobs } from 'millrace/nestjs';
import { longestLines } from './jobs.js';

@Injectable()
export class WordsService {
  constructor(
    @InjectContext() private readonly ctx: Context,
    @Inject(MillraceJobs) private readonly jobs: MillraceJobs,
  ) {}

  /** This process is the driver. */
  async count(text: string): Promise<Record<string, number>> {
    const words = this.ctx.parallelize(text.split('\n')).flatMap((line) => line.match(/\S+/g) ?? []);
    return Object.fromEntries(await words.countByValue());
  }

  /** On a cluster the scheduler starts the driver, so the job outlives this process. */
  longest(text: string): Promise<string[]> {
    return this.jobs.run(longestLines, { text });
  }
}
