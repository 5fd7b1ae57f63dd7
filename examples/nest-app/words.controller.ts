import { Controller, DefaultValuePipe, Get, Inject, Query } from '@nestjs/common';
import { WordsService } from './words.service.js';

const text = Query('text', new DefaultValuePipe(''), { transform: String });

@Controller('words')
export class WordsController {
  constructor(@Inject(WordsService) private readonly words: WordsService) {}

  @Get('counts')
  counts(@text given: string): Promise<Record<string, number>> {
    return this.words.count(given);
  }

  @Get('longest-line')
  longest(@text given: string): Promise<string[]> {
    return this.words.longest(given);
  }
}
