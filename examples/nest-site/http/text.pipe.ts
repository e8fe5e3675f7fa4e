import { BadRequestException, type PipeTransform } from '@nestjs/common';

/** A form field that is one short line of text. */
export class TextPipe implements PipeTransform<unknown, string> {
  transform(value: unknown): string {
    if (typeof value === 'string' && /^\P{Cc}{1,280}$/u.test(value.trim())) return value.trim();
    throw new BadRequestException('Write one line of 1 to 280 characters.');
  }
}
