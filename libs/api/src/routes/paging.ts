import { z } from 'zod';

export const limitSchema = z.coerce.number<string>().int().min(1).max(1000).default(100).describe('The most to list.');

export const afterSchema = z.string().describe('The `next` of the page before.');

/** `items` is to hold one more than the `limit` if there are more. */
export function pageOf<T>(items: T[], limit: number, cursorAfter: (last: T) => string): { items: T[]; next?: string } {
  return { items: items.slice(0, limit), next: items.length > limit ? cursorAfter(items[limit - 1]) : undefined };
}
